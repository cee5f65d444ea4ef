"""The entry of "auto" in the table of methods. It chooses more than the rows, so its work is in ``_design/auto/``."""

from polardesign._design.methods.base import Method

DEFAULT_DESIGN_LIST, DEFAULT_DESIGN_BLER = 32, 1e-3  # the list and the target that simulations have by default
DESIGN_BLERS = 1e-12, 0.5  # beyond these, the model's predictions level off

AUTO = Method("auto", None, ("design_list", "design_bler"), follows_order=False)
