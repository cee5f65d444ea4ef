"""``table``: any result as the text that its command prints."""

from collections.abc import Iterable, Mapping
from typing import Any

from polardesign._algebra.monomials import Monomial
from polardesign._api.calls import public_call
from polardesign._api.design_tables import code_forms
from polardesign._base.errors import InputError
from polardesign._base.limits import one_of
from polardesign._code.code import Code
from polardesign._design.orders.ranking import Ranking
from polardesign._files.result_json import ROW_KEYS, comparisons_of, damage_refused, setting_of
from polardesign._files.writing import TABLE_ENDINGS
from polardesign._report import result_forms
from polardesign._report.forms import Forms, text_in
from polardesign._report.spectra import bounds_forms
from polardesign._results.bounds import Bounds
from polardesign._results.curves import Curve
from polardesign._results.false_alarms import FalseAlarms
from polardesign._results.spectrum import Spectrum


@public_call
def table(result: object, format: str = "table") -> str:
    """Give the text that the command prints for a result.

    The table of a `Code` waits for its minimum distance, for at most ten seconds. The LaTeX needs no package, and fits
    one column of an IEEE paper, or else says in a comment that it needs the full width.

    Parameters
    ----------
    result : object
        What ``design``, ``optimize``, ``weights``, ``bounds``, ``simulate``, ``compare``, ``reliability``, ``sequence``
        or ``genz`` returned, or a `Monomial`. A list of curves, of spectra or of rows makes one result, so you can pick
        and join the rows of ``compare``. Each gain is then over the first row of its size among those that are given.
        Rows of another channel or target BLER get tables of their own.
    format : {"table", "markdown", "latex", "csv", "json"}, default "table"
        The format, as the commands name it.

    Returns
    -------
    str
        The text, which ends with a new line.

    Examples
    --------
    >>> import polardesign as pd
    >>> print(pd.table(pd.weights(pd.design(8, 4), all=True), format="csv"), end="")
    weight,count
    4,14
    8,1
    """
    chosen, forms = one_of(format, "`format`", TABLE_ENDINGS.values()), forms_of(result)
    with damage_refused():
        return text_in(chosen, forms)


def forms_of(result: object) -> Forms:
    """The forms of any result. Refuse what is not one."""
    if isinstance(result, Code):
        return code_forms(result)
    if isinstance(result, Ranking):
        return result_forms.of_sequence(result) if result.search else result_forms.of_reliability(result)
    if isinstance(result, Monomial):
        return result_forms.of_monomial(result)
    is_several = isinstance(result, Iterable) and not isinstance(result, str | bytes | Mapping)
    items: Any = result if isinstance(result, list) else [*result] if is_several else [result]  # type: ignore[misc]
    if not items and not setting_of(items).skipped:
        raise InputError("the list is empty, so it has no table; give at least one result")

    def all_are(kind: type) -> bool:
        return all(isinstance(each, kind) for each in items)

    if all_are(Mapping) and all(each.keys() >= ROW_KEYS for each in items):
        return result_forms.of_comparisons(comparisons_of(items))
    if all_are(Mapping) and all("mean_gain_db" in each for each in items):
        return result_forms.of_summary(items, setting_of(items))
    if all_are(Spectrum):
        return result_forms.of_spectra(items)
    if all_are(Curve):
        return result_forms.of_curves(items)
    if all_are(FalseAlarms):
        return result_forms.of_false_alarms(items)
    if len(items) == 1 and all_are(Bounds):
        return bounds_forms(items[0])
    if len(items) == 1 and all_are(Code | Ranking):  # type: ignore[arg-type]
        return forms_of(items[0])
    if all_are(list) and items[:1] == [[[(1 << len(items) - 1) - 1]]]:
        return result_forms.of_groups(len(items) - 1, dict(enumerate(items)))
    kinds = " and ".join(dict.fromkeys(type(each).__name__ for each in items))
    raise InputError(
        f"a {f'list of {kinds}' if is_several else kinds} is not one result; give what a function of polardesign "
        "returned, or a list of curves, of spectra, or of the rows of compare()"
    )
