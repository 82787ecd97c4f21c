"""Jupyter's own test suite for kernels."""

import jupyter_kernel_test
import pytest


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
    code_display_data = ({"code": "exp(1)", "mime": "text/plain"},)
