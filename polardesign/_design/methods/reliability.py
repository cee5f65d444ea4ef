"""The methods that take the best rows of a fixed order.

"reliability" is the usual polar construction, on the order that ``sequence`` names. "nested" uses an order that ships
with the package, one for each N, whose best K rows are a good information set for every K.
"""

from polardesign._base.types import Ints
from polardesign._design.methods.base import Method, RowRequest
from polardesign._design.orders.ranking import nested_sequence


def _most_reliable_rows(request: RowRequest) -> Ints:
    return request.ranking.most_reliable(request.size)


def _nested_rows(request: RowRequest) -> Ints:
    order = nested_sequence(len(request.ranking.order))
    return order[request.ranking.usable[order]][-request.size :]


RELIABILITY = Method("reliability", _most_reliable_rows)
NESTED = Method("nested", _nested_rows, follows_order=False)
