"""Time seeded random inputs as users give them, and print the median, the 99th percentile and the worst.

The seed alone fixes an input, so any part can be run by itself. Each input has a forked process of its own, which ends
at a cap. Times are CPU times, in units of the paper's method for its table in this process.
"""

import argparse
import multiprocessing
import signal
import statistics
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from math import ceil
from multiprocessing.connection import Connection
from random import Random
from typing import Any

import jobs

from sage_regular import PrecisionError, RegularSequenceRing, numeration_systems, regular_sequence

# isort: split
from randomized import random_transducer
from sage.combinat.words.morphism import WordMorphism
from sage.rings.integer_ring import ZZ

STEPS = ("input", "expansion", "coefficients", "B-term", "extrema")
TARGETS = "99th percentile at most 10, worst at most 50"
REFUSALS = (ValueError, NotImplementedError, PrecisionError)
SYSTEMS = (numeration_systems.Fibonacci, numeration_systems.Tribonacci, numeration_systems.Pell)

# A description, and what builds the sequence.
Input = tuple[str, Callable[[], Any]]


def by_digits(random: Random) -> Input:
    """An equation for each last digit."""
    base = random.choice([2, 2, 3])

    def right_side(digit: int) -> str:
        shifted = f"{random.choice([-1, 1, 1, 2]):+}*a(n+1)" if digit and random.random() < 0.5 else ""
        return f"{random.choice([-1, 1, 1, 1, 2, 3])}*a(n){shifted}{random.choice(['', '', '+1', '-1', '+n'])}"

    equations = [f"a({base}n+{digit})={right_side(digit)}" for digit in range(base)]
    first = [f"a({n})={random.randint(0, 2)}" for n in range(2 * base)]
    text = f"{', '.join(first)}; " + "; ".join(f"{equation} for n>=2" for equation in equations)
    return text, lambda: regular_sequence(text)


def divide_and_conquer(random: Random) -> Input:
    """A recurrence with floors, ceilings and a toll."""
    base = random.choice([2, 2, 3])
    parts = random.sample([f"floor(n/{base})", f"ceil(n/{base})", f"floor(n/{base**2})"], random.choice([1, 2, 2]))
    calls = "".join(f"{random.choice([-1, 1, 1, 1, 2, 3]):+}*f({part})" for part in parts)
    toll = random.choice(["1", "n", "n-1", "n^2", "floor(n/2)", "(-1)^n", f"ceil(log(n,{base}))"])
    text = f"f(0)={random.randint(0, 1)}, f(1)={random.randint(0, 1)}; f(n)={toll}{calls} for n>=2"
    return text, lambda: regular_sequence(text)


def morphism(random: Random) -> Input:
    """The fixed point of a morphism, which brings its own numeration."""
    letters = "abcd"[: random.randint(2, 4)]
    images = {letter: "".join(random.choices(letters, k=random.randint(1, 3))) for letter in letters}
    images["a"] = "ab" + images["a"][1:]
    images["b"] += "" if "a" in images["b"] else "a"
    outputs = {letter: random.randint(-1, 2) for letter in letters} | {"a": 1, "b": random.choice([-1, 0])}
    return f"{images} with {outputs}", lambda: regular_sequence(WordMorphism(images), outputs=outputs)


def transducer(random: Random) -> Input:
    seed, states, base = random.getrandbits(20), random.randint(2, 8), random.choice([2, 2, 3])
    machine = random_transducer(seed, states, base)
    return f"random_transducer({seed}, {states}, {base})", lambda: regular_sequence(machine)


def automaton(random: Random) -> Input:
    """An automaton with outputs, in base 2 or in another numeration system."""
    system, states = random.choice([lambda: numeration_systems.Base(2), *SYSTEMS])(), range(random.randint(2, 5))
    targets = [[random.choice(states) if digit or i else 0 for i in states] for digit in system.alphabet()]
    matrices = [[[int(own[j] == i) for j in states] for i in states] for own in targets]
    outputs, start = [random.randint(0, 2) for _ in states], [int(i == 0) for i in states]
    text = f"{system}, the targets {targets} and the outputs {outputs}"
    return text, lambda: RegularSequenceRing(system, ZZ)(matrices, outputs, start)


KINDS = (by_digits, divide_and_conquer, morphism, transducer, automaton)


def random_input(seed: int) -> Input:
    return KINDS[seed % len(KINDS)](Random(seed))


def calls(seed: int) -> Iterator[Callable[[], Any]]:
    """Yield the calls of ``STEPS``, each once the one before is made. Without a fluctuation, two have nothing to do."""
    found: dict[str, Any] = {}
    build = random_input(seed)[1]
    yield lambda: found.update(sequence=build())
    if "sequence" not in found:
        return
    # A user of divide and conquer asks for the values, and the others for the sums.
    is_for_values = KINDS[seed % len(KINDS)] is divide_and_conquer
    expand = found["sequence"].asymptotic if is_for_values else found["sequence"].asymptotic_summatory
    yield lambda: repr(found.setdefault("expansion", expand()))
    if "expansion" not in found:
        return
    first = [f for _, _, f in found["expansion"].fluctuations() if not f.is_constant()][:1]
    yield lambda: [f.fourier_coefficients(range(10)) for f in first]
    yield lambda: repr(expand(explicit_error=True))
    yield lambda: [(f.minimum(), f.maximum()) for f in first]


def _work(seed: int, steps: int, seconds: float, pipe: Connection) -> None:
    """Send the time of each call, and whether it was refused. The timer's signal ends the process."""
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    for _, call in zip(range(steps), calls(seed)):
        start, is_refused = time.process_time(), False
        try:
            call()
        except REFUSALS:
            is_refused = True
        pipe.send((time.process_time() - start, is_refused))


def measure(seed: int, steps: int, seconds: float) -> tuple[list[float], str]:
    """Return the seconds of each call, and a remark. A call that meets the cap gets the rest of the time."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(seed, steps, seconds, theirs))
    process.start()
    process.join()
    results = []
    while ours.poll():
        results.append(ours.recv())
    times = [own for own, _ in results]
    if process.exitcode == -signal.SIGPROF:
        return [*times, seconds - sum(times)][:steps], "capped"
    return times, "failed" if process.exitcode else "refused" if any(refused for _, refused in results) else ""


def unit_seconds() -> float:
    """Return the best of three times of the paper's method for its table."""
    times = []
    for _ in range(3):
        job = jobs.paper(list(range(11)), 100)
        next(job)
        start = time.process_time()
        next(job)
        times.append(time.process_time() - start)
    return min(times)


def summary(title: str, units: list[float]) -> str:
    percentile = sorted(units)[ceil(0.99 * len(units)) - 1]
    return f"{title:14}{len(units):6}{statistics.median(units):10.1f}{percentile:10.1f}{max(units):10.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300, help="the number of inputs")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--cap", type=float, default=100, help="the units after which an input is ended")
    parser.add_argument("--until", choices=STEPS, default=STEPS[-1], help="the last call for each input")
    parser.add_argument("--list", type=float, default=10, help="list the inputs that take more units than this")
    options = parser.parse_args()
    if options.count < 1 or not options.cap > 0:
        parser.error("the count and the cap must be positive")

    unit, steps = unit_seconds(), STEPS.index(options.until) + 1
    print(f"one unit is {unit:.3f} s; the calls are {', '.join(STEPS[:steps])}", flush=True)
    # What a session loads only once is not the cost of an input.
    regular_sequence("a(0)=0, a(2n)=a(n), a(2n+1)=a(n)+1").asymptotic_summatory().fluctuation().fourier_coefficient(1)
    rows, remarks = [], []
    for seed in range(options.first, options.first + options.count):
        times, remark = measure(seed, steps, options.cap * unit)
        rows.append([seconds / unit for seconds in times])
        remarks.append(remark)
        if remark in ("capped", "failed") or sum(rows[-1]) > options.list:
            units = " + ".join(f"{own:.1f}" for own in rows[-1])
            print(f"seed {seed}: {units} {remark}  {random_input(seed)[0]}", flush=True)

    print(f"{'units':14}{'count':>6}{'median':>10}{'99th':>10}{'worst':>10}")
    for place, step in enumerate(STEPS):
        if own := [row[place] for row in rows if place < len(row)]:
            print(summary(step, own))
    print(summary("whole input", list(map(sum, rows))), f" target: {TARGETS}")
    print(", ".join(f"{remarks.count(remark)} {remark}" for remark in ("refused", "capped", "failed")))
    sys.exit("failed" in remarks)


if __name__ == "__main__":
    main()
