"""Jupyter's own test suite for kernels."""

import jupyter_kernel_test
import pytest

from client import PATIENCE


@pytest.mark.usefixtures("jupyter")
class TestConformance(jupyter_kernel_test.KernelTests):
    kernel_name = "verimax"
    language_name = "verimax"
    file_extension = ".mmx"
    code_generate_error = "residual 1 +"
    code_inspect_sample = "%solve"
    completion_samples = ({"text": "%sol", "matches": {"%solve"}},)
    complete_code_samples = ("1 + 1", "%solve", "%%residuals\nvar x in [0, 1]\nterm x\n")
    incomplete_code_samples = ("%%residuals\nvar x in [0, 1]", "data t = [1, 2,")
    code_display_data = ({"code": "%example jaulin", "mime": "text/plain"},)
    code_execute_result = ({"code": "6*7", "result": "6*7 = 42"}, {"code": "exp(1)"})
    code_history_pattern = "6?7*"
    supported_history_operations = ("tail", "range", "search")
    # Only Rust cells can print.
    code_hello_world = '%%rust\nprintln!("hello, world");'
    code_stderr = '%%rust\neprintln!("oh");'

    def execute_helper(self, code, **options):
        return super().execute_helper(code, timeout=PATIENCE, **options)

    @pytest.mark.rust_cells
    @pytest.mark.usefixtures("rust_cells")
    def test_execute_stdout(self):
        super().test_execute_stdout()

    @pytest.mark.rust_cells
    @pytest.mark.usefixtures("rust_cells")
    def test_execute_stderr(self):
        super().test_execute_stderr()

    def test_pager(self):
        self.skipTest("help is an ordinary output, since the pager's payloads are deprecated")

    def test_clear_output(self):
        self.skipTest("no output is ever cleared: live ones are replaced by update_display_data")


@pytest.mark.usefixtures("jupyter")
class TestWelcome(jupyter_kernel_test.IopubWelcomeTests):
    kernel_name = "verimax"
    support_iopub_welcome = True

    def tearDown(self):
        # A client that is stopped before its heartbeat has begun opens sockets without end.
        self.kc.wait_for_ready(PATIENCE)
