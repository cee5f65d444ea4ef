"""The table for ``compare``."""

from polardesign._api.comparing import Comparison
from polardesign._construction.table_one import WHY_COUNTS_DIFFER, published
from polardesign._report.table import (
    DISTANCE_COLUMNS,
    Cell,
    Column,
    Shown,
    Table,
    distance_cells,
    number,
    precoder_text,
)


def comparison_table(comparison: Comparison) -> Table:
    codes = [row.spectrum.code for row in comparison.rows]
    curves = [row.curve for row in comparison.rows if row.curve]
    columns = [
        Column("name", "name" if any(code.name for code in codes) else None, True),
        Column("N", "N"),
        Column("K", "K"),
        Column("scheme", "scheme", True),
        Column("profile", "profile", True),
        Column("pac", None),
        Column("crc", None),
        *DISTANCE_COLUMNS,
    ]
    rows: list[list[Cell]] = []
    for row, code in zip(comparison.rows, codes, strict=True):
        size = Shown(f"{code.K}+{code.crc_bits}" if code.crc else str(code.K), code.K)
        rows.append(
            [code.name, code.N, size, code.scheme, code.profile, code.pac, code.crc, *distance_cells(row.spectrum)]
        )
    taps, crcs = (
        " and ".join(dict.fromkeys(filter(None, each))) for each in ([c.pac for c in codes], [c.crc for c in codes])
    )
    notes = [f"Exact counts, with {precoder_text(taps, crcs)}."] if taps or crcs else []
    if any(row.spectrum.partial for row in comparison.rows):
        notes.append("Partial: a count was cut short, and ≥ marks what is proven.")
    if comparison.against_paper:
        columns += [Column("paper_d_min", "paper d_min"), Column("paper_A_dmin", "paper A_dmin"), Column("differs", "")]
        for cells, row in zip(rows, comparison.rows, strict=True):
            cells += [*(published(row.spectrum.code) or (None, None))]
            cells += [Shown("≠", "yes") if comparison.agrees(row) is False else None]
        notes += [f"≠: {WHY_COUNTS_DIFFER}"] if any(cells[-1] for cells in rows) else []
    if curves:
        columns += [Column("ebn0_db", "Eb/N0"), Column("gain_db", "gain dB")]
        for cells, row in zip(rows, comparison.rows, strict=True):
            cells += [number(comparison.ebn0_db(row), ".2f"), number(comparison.gain_db(row), "+.2f")]
        notes.append(
            f"Eb/N0 is where BLER = {comparison.target_bler:g} under {curves[0].decoder}, interpolated between "
            "simulated points; the gain is over the first row of that N and K."
        )
        if any(comparison.ebn0_db(row) is None for row in comparison.rows):
            notes.append(
                "-: no two points with errors lie on either side of that BLER; widen --snr or raise --max-frames."
            )
    return Table("Distance properties", columns, rows, notes)
