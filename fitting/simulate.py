"""Simulate more codes for the model of ``--method auto``, and add them to the file of simulations.

Each group is one random size, list and BLER. Its codes are those that the present model likes, their neighbours, and
the codes of our other methods. A model is most wrong where its own search leads, so simulate and fit in turns.
"""

import argparse
import math
import multiprocessing
import time
from functools import partial

import numpy as np
from simulations import Simulation, add_simulations, read_simulations

from polardesign._code.crc import crc_degree, parse_crc
from polardesign._code.taps import DEFAULT_TAPS
from polardesign._decoders.scl.decoder import ListDecoder
from polardesign._design.auto.choice import Goal, first_contenders, first_operating_point
from polardesign._design.auto.model import Predictor
from polardesign._design.auto.mothers import WHOLE, lengths_near, mother_code, mother_codes
from polardesign._design.auto.precoder import MEMORY, best_taps, polynomials, precoded
from polardesign._design.auto.rows import cost_of, swapped
from polardesign._design.methods.table import METHODS
from polardesign._design.orders.ranking import NESTED_LENGTHS, default_sequence, named_ranking
from polardesign._design.rate_matching import RateMatching, code_on_pattern, is_low_rate
from polardesign._design.recipe import Recipe
from polardesign._simulation.engines import Trial, run_frames
from polardesign._simulation.rare.frames import LOST_PATH, FrameSpace
from polardesign._simulation.rare.population import make_plans, run_repeat

# What is drawn, with its chances
LENGTHS = {
    (45, 680): 0.5,
    (30, 140): 0.25,
    (6, 45): 0.06,
    (600, 1025): 0.06,
    (1025, 2049): 0.005,
    None: 0.125,
}  # None: a power of two
RATES = {(0.13, 0.75): 0.82, (0.01, 0.97): 0.18}
LISTS = {1: 0.03, 2: 0.15, 4: 0.13, 8: 0.29, 16: 0.12, 32: 0.18, 64: 0.04, 128: 0.03, 256: 0.03}
CRCS = {None: 0.53, "crc11": 0.28, "crc6": 0.07, "0x1A5": 0.03, "crc16": 0.03, "crc24c": 0.04, "0x13": 0.02}
MEMORIES = {MEMORY: 0.75, 0: 0.14, 6: 0.08, 3: 0.03}  # of the taps
DEEP_CHANCE, DEEP_BLERS, COUNTED_BLERS = 0.22, (1e-6, 1e-4), (1.5e-3, 6e-2)
ROW_NOISE = 0, 0.01, 0.03, 0.06  # for each code of a group: the deviation of a random cost on each row
MOST_SWAPS = 7
ERRORS, SECONDS, REFERENCE_WORK = 800, 0.35, 4096  # for one code; the time grows beyond that product of E and L
UNITS_ABOVE = 0.6, 1.2  # failing frames are also weighted to higher Eb/N0, in ``FrameSpace.unit_db``
ERRORS_A_REPEAT = 20  # a count of so many is as precise as a repeat of the rare-event estimator


def drawn(chances, random):
    return list(chances)[random.choice(len(chances), p=list(chances.values()))]


def log_uniform(limits, random):
    return math.exp(random.uniform(*np.log(limits)))


def random_taps(memory, random):
    if memory == len(DEFAULT_TAPS) - 1:
        return DEFAULT_TAPS
    return f"1{''.join(map(str, random.integers(2, size=memory - 1)))}1" if memory else None


def counted(code, list_size, ebn0_db, key):
    """A count at that Eb/N0, and the same failures weighted to higher ones."""
    space = FrameSpace(code, ListDecoder(list_size), code.rate, ebn0_db)
    trial = Trial(code, space.decoder, space.channel(ebn0_db), "fast", key, ranking=True)
    deadline = time.process_time() + SECONDS * math.sqrt(max(1, code.E * list_size / REFERENCE_WORK))
    frames, failed, is_ml = 0, np.zeros(0, int), np.zeros(0, bool)
    while len(failed) < ERRORS and time.process_time() < deadline:
        more = run_frames(trial, frames, frames + 256 + frames // 4)
        frames, failed, is_ml = more.stop, np.append(failed, more.frames), np.append(is_ml, more.maximum_likelihood)
    if len(failed) < ERRORS / 40:
        return
    x = space.frames_of_stream(key, failed, ebn0_db)
    for units in 0, *UNITS_ABOVE:
        level = round(ebn0_db + units * min(1.5, space.unit_db(ebn0_db)), 3)
        logs = space.log_weights(x, ebn0_db, level)
        yield level, *np.bincount(is_ml, np.exp(logs), 2) / frames, len(failed) * math.exp(-logs.var())


def estimated(code, list_size, ebn0_db, key):
    """One repeat of the rare-event estimator, read around that Eb/N0."""
    levels = tuple(round(ebn0_db + step * (128 / code.E) ** 0.4, 2) for step in (-0.7, 0, 0.7))
    readings = run_repeat(make_plans(code, ListDecoder(list_size), key, levels[0]), 0, 0, levels)
    for level, (causes, has_collapsed) in zip(levels, readings, strict=True):
        if causes.total() and not has_collapsed:
            yield level, causes[LOST_PATH], causes.total() - causes[LOST_PATH], ERRORS_A_REPEAT


def descended(goal, contender, ebn0_db, noise, random):
    """The contender's rows after a descent on the model's ln(BLER) plus a random cost on each row."""
    mother, mask, *_ = contender
    predictor, usable = Predictor(goal.setting(mother), ebn0_db), ~mother.pattern.ruined
    cost, row_costs = cost_of(goal.setting(mother), predictor), random.normal(0, noise, mother.N)
    for _ in range(0 if mask[usable].all() else MOST_SWAPS):
        earlier = mask
        mask = swapped(mask, usable, predictor.tables, lambda masks: cost(masks) + masks @ row_costs)
        if np.array_equal(mask, earlier):
            break
    return mask


def by_another_method(sent, goal, crc, random):
    """The mother code and the rows that `design` gives without ``auto``."""
    length, size = lengths_near(sent)[0], goal.K + goal.crc_bits
    kind = "puncturing" if is_low_rate(size, sent) else "shortening"
    method = random.choice(["wd", "wd", "reliability", "nested" if length in NESTED_LENGTHS else "wd"])
    recipe = Recipe(METHODS[method], sending=RateMatching(sent) if sent < length else None)
    code = recipe.build(named_ranking(default_sequence(length), length, size / length), goal.K, None, crc)
    return mother_code(length, sent, f"{kind} in 5G's order" if sent < length else WHOLE), code.mask


def group(seed, deadline):
    """The simulations of one random size."""
    random = np.random.default_rng(seed)
    lengths, crc, list_size = drawn(LENGTHS, random), parse_crc(drawn(CRCS, random)), drawn(LISTS, random)
    sent = (
        int(log_uniform(lengths, random)) if lengths else 1 << int(random.choice([4, 5, 6, 6, 7, 7, 7, 8, 8, 8, 9, 10]))
    )
    size, work = max(1, round(sent * random.uniform(*drawn(RATES, random)))), sent * list_size / REFERENCE_WORK
    if time.time() > deadline or size + crc_degree(crc) >= sent:
        return []
    is_deep = random.random() < DEEP_CHANCE / max(1, work / 2)
    bler = log_uniform(DEEP_BLERS if is_deep else (COUNTED_BLERS[0] * max(1, work) ** 0.5, COUNTED_BLERS[1]), random)
    goal = Goal(size, crc_degree(crc), drawn(MEMORIES, random), list_size, bler)
    mothers = [mother for length in lengths_near(sent) for mother in mother_codes(length, sent)]
    mothers = [mother for mother in mothers if np.count_nonzero(~mother.pattern.ruined) >= size + goal.crc_bits]
    point = first_operating_point(goal, mothers)
    contenders = first_contenders(goal, mothers, point.ebn0_db)
    point = goal.operating_point(*contenders[0][:2], point)

    design_db = point.ebn0_db + (0 if is_deep else random.uniform(0, 1.5) / point.slope)
    codes = []
    for noise in ROW_NOISE[:: 2 if is_deep else 1]:
        contender = contenders[min(len(contenders), random.geometric(0.3) if codes else 1) - 1]
        codes.append((contender.mother, descended(goal, contender, design_db, noise, random), goal.memory))
    codes.append((*by_another_method(sent, goal, crc, random), int(random.choice([0, 6]))))

    simulations, measure = [], estimated if is_deep else counted
    for mother, mask, memory in {(each[0].name, each[1].tobytes(), each[2]): each for each in codes}.values():
        if memory == MEMORY:
            taps, _ = best_taps(goal.setting(mother), mask, crc, point.ebn0_db, polynomials(mother.N))
            code = precoded(mask, taps, crc, mother.pattern)
        else:
            taps = random_taps(memory, random)
            code = code_on_pattern(mother.N, np.flatnonzero(mask), taps, crc, mother.pattern)
        points = measure(code, list_size, round(point.ebn0_db - 0.1, 2), int(random.integers(1 << 62)))
        if points := [[level, *(float(f"{value:.3g}") for value in values)] for level, *values in points]:
            rows = np.packbits(mask).tobytes().hex()
            simulations.append(Simulation(seed, sent, size, crc, list_size, mother.N, mother.name, taps, rows, points))
    return simulations


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("minutes", type=float)
    parser.add_argument("--jobs", type=int, help="processes; one for each core by default")
    options, first = parser.parse_args(), 1 + max(each.seed for each in read_simulations())
    work, simulations = partial(group, deadline=time.time() + 60 * options.minutes), []
    with multiprocessing.Pool(options.jobs) as pool:
        try:
            for more in pool.imap_unordered(work, range(first, first + round(2000 * options.minutes))):
                simulations += more
        finally:
            add_simulations(simulations)
    print(f"{len(simulations)} codes were added")


if __name__ == "__main__":
    main()
