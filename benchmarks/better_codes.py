"""Run optimize at Table I's sizes and beyond, and make the tables and the plot of docs/better-codes.md."""

import argparse
import json
from pathlib import Path

from harness import finish, json_of, report

from polardesign import design, reliability, save
from polardesign._bounds.normal import normal_approximation_snr
from polardesign._construction.table_one import published, standard_codes
from polardesign._formats.runs import load_run

# N, K, Eb/N0, and how many times lower than PAC 5G-WD's the BLER must be
TABLE_ONE = [
    (128, 24, 3.1, 1),
    (128, 64, 3.1, 1),
    (128, 96, 4.1, 1),
    (256, 64, 2.35, 2),
    (256, 128, 2.75, 4),
    (256, 192, 3.85, 7),
]
# N, K, Eb/N0, L
OTHER_SIZES = [(64, 32, 4.0, 4), (128, 40, 3.5, 2), (512, 256, 2.4, 16), (1024, 512, 2.25, 8), (1024, 768, 3.5, 4)]


def search(length, size, snr, list_size, target):
    code = json_of(f"optimize --N {length} --K {size} --list {list_size} --snr {snr} --time {options.time}")
    found = code["design"]["search"]
    returned = found["winner"] if found["improved"] else min(found["baselines"], key=lambda each: each["bler"])
    for baseline, least in zip(found["baselines"], (target, 1), strict=True):
        detail = f"{returned['bler']:.2e} from {returned['block_errors']} errors, against {baseline['bler']:.2e}"
        name = f"L = {list_size}, {snr} dB, over {baseline['name']}"
        report(name, baseline["bler"] / returned["bler"], "times", at_least=least, detail=detail)
    return code


def curves(length, size, snr, code):
    files = [folder / f"{name}.json" for name in ("best", "pac", "crc")]
    files[0].write_text(json.dumps(code))
    for baseline, file in zip(standard_codes(reliability(length), size), files[1:], strict=True):
        save(baseline, file)
    run = folder / f"{length}-{size}.jsonl"
    run.unlink(missing_ok=True)
    stopping = "--errors 500 --max-frames 100000000 --stop-bler 1e-4"
    json_of(f"simulate {' '.join(map(str, files))} --snr {snr - 1.5:g}:0.25:6 {stopping} --save {run}")
    files[0].rename(folder / f"{length}-{size}.json")
    for bler in (1e-3, 1e-4):
        best, pac, crc = (curve.ebn0_at(bler) for curve in load_run(run))
        gap = best - normal_approximation_snr(length, size, bler)
        gains = f"{pac - best:+.2f} dB over PAC, {crc - best:+.2f} dB over CRC-polar"
        print(f"  at {bler:g}: {gains}, {gap:.2f} dB from the normal approximation", flush=True)
    return str(run)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="where the codes, the runs and better-codes.png go")
parser.add_argument("--time", default=120, help="seconds for each search")
options = parser.parse_args()
folder = options.folder
folder.mkdir(parents=True, exist_ok=True)

runs = [curves(length, size, snr, search(length, size, snr, 32, target)) for length, size, snr, target in TABLE_ONE]
json_of(f"plot {' '.join(runs)} -o {folder / 'better-codes.png'}")
for length, size, _, _ in TABLE_ONE:
    code = json_of(f"optimize --N {length} --K {size} --method wd --objective weight --candidates 3000")
    _, paper = published(design(length, size, pac="1011011"))
    count = code["design"]["search"]["winner"]["A_dmin"]
    report(f"({length},{size}) 5G-WD, A_dmin", count, "", at_most=paper - 1, detail=f"taps {code['pac']}")
for length, size, snr, list_size in OTHER_SIZES:
    search(length, size, snr, list_size, 1)
finish()
