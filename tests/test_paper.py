"""%compare and %relax, as a notebook meets them."""


def test_compare_sets_every_scheme_beside_the_paper(kernel):
    table = kernel.run("%example davidon2\n%compare --as-published").bundles[-1]["text/plain"]
    rows = {line.split()[0]: line.split() for line in table.splitlines() if "solved" in line}
    assert list(rows) == ["auto", "epigraph", "squared", "direct"]
    assert rows["epigraph"][8:10] == ["0.304", "23"]
    assert "sigma 5" in " ".join(table.split())


def test_compare_leaves_the_search_alone(kernel):
    before = kernel.run("%example jaulin\n%solve --boxes 3 --threads 1").result
    kernel.run("%compare --boxes 2")
    assert kernel.run("%boxes").result["stats"]["boxes"] == before["stats"]["boxes"]


def test_squaring_terms_is_refused_with_the_reason(kernel):
    assert "residuals only" in kernel.run("%example cb2\n%compare").text
    assert "residuals only" in kernel.fail("%solve --scheme squared")
    assert "residuals only" in kernel.fail("%relax --scheme squared")


def test_the_papers_tolerances_need_one_of_its_problems(kernel):
    kernel.run("var x in [0, 1]\nresidual x - 2")
    assert "built-in problem" in kernel.fail("%compare --as-published")


def test_relax_lists_the_inequalities_and_draws_one_unknown(kernel):
    shown = kernel.run("var x in [0, 2]\nterm x^2 - 2*x\n%relax")
    assert "w1 >= 2 x - 1" in shown.text
    assert "image/png" in shown.bundles[-1]
