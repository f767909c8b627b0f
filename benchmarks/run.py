"""Print the speed of the main jobs as ratios against their opponents, and check that the values agree.

Each job runs alone in a new process on one core, so it is the first call on a newly built expansion.
The paper's method is timed on an even sample of the indices of a large batch, and scaled up.
"""

import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from typing import Any

SAMPLE = 10
SHORT_SECONDS = 0.7
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "SAGE_NUM_THREADS": "1"}

# A title, the target in units, and the job with its arguments.
OTHER_CALLS = [
    ("base 256 digit sum, 1000 coefficients", 15, "fluctuation_jobs.digit_sum", 256, 1000),
    ("s_2(n)^4, 1000 coefficients", 15, "fluctuation_jobs.power_coefficients", 4, 1000),
    ("s_2(n)^2, maximum", 10, "fluctuation_jobs.power_maximum", 2),
    ("a Jordan chain, maximum", 50, "fluctuation_jobs.chain_maximum"),
    ("base 1000 digit sum on a ball", 5, "fluctuation_jobs.wide_argument", 1000),
    ("100 states, exact part at 1000", 10, "machine_jobs.exact_part", 100, 1000),
    ("100 states, variance", 15, "machine_jobs.variance", 100),
    ("200 states, two terms, 10 coefficients", None, "machine_jobs.top_terms", 200, 10),
    ("1000 states, the same", 80, "machine_jobs.top_terms", 1000, 10),
    ("2000 states, the same", None, "machine_jobs.top_terms", 2000, 10),
    ("10000 states, the same", None, "machine_jobs.top_terms", 10000, 10),
    ("radius, 20 x 20 with 16 digits", 50, "growth_jobs.random_radius", 20, 16),
    ("radius, overlap-free words", None, "growth_jobs.published_radius", "overlap_free", [], None),
    ("radius, Euler's partitions, 21 digits", None, "growth_jobs.published_radius", "euler", [21], None),
    ("radius, Euler's partitions, 25 digits", None, "growth_jobs.published_radius", "euler", [25], 2 * 10**7),
    ("radius, a word of length 119", None, "growth_jobs.published_radius", "long_product", [], 2 * 10**7),
    ("radius, Daubechies' D5", None, "growth_jobs.published_radius", "daubechies", [5], None, 1 + 1e-6),
    ("a recurrence with ceil(log(n, 3))", 10, "tail_jobs.recurrence"),
    ("Fibonacci, dimension 400, 100 values", 10, "tail_jobs.sparse_values", 400, 100),
    ("s_2(n)^4, maximum", 20, "fluctuation_jobs.power_maximum", 4),
    ("30 states, mean in the variance", 25, "tail_jobs.variance_mean", 30),
    ("guess refuses the primes", 8, "tail_jobs.primes_refused"),
    ("Thue-Morse at 7n, minimum", 25, "tail_jobs.thue_morse_minimum", 7),
    ("base 1000 digit sum, formula of the mean", 10, "tail_jobs.mean_formula", 1000),
]
# The same for files of Walnut, with their names and whether the report is made too.
WALNUT_CALLS = [
    ("LUCAS.txt, expansion", 5, "LUCAS.txt", False),
    ("hardInfTest.txt, expansion and report", 25, "hardInfTest.txt", True),
]
IMPORT = "import time, sage.all; t = time.process_time(); import sage_regular; print(time.process_time() - t)"


def run_once(name: str, *arguments: Any) -> dict[str, Any]:
    command = [sys.executable, str(Path(__file__).with_name("jobs.py")), name, *map(json.dumps, arguments)]
    return json.loads(subprocess.check_output(command, env={**os.environ, **ONE_THREAD}))


def measure(name: str, *arguments: Any) -> dict[str, Any]:
    """Run a job. A short one is at the mercy of the machine, so it runs three times and the fastest counts."""
    runs = [run_once(name, *arguments)]
    if runs[0]["seconds"] < SHORT_SECONDS:
        runs += [run_once(name, *arguments) for _ in range(2)]
    return min(runs, key=lambda run: run["seconds"])


def check(is_true: bool, job: str) -> None:
    if not is_true:
        sys.exit(f"{job}: the result fails its check")


def agree(ours: dict[str, Any], theirs: dict[str, Any], prec: int) -> bool:
    pairs = [pair for l, parts in theirs["values"].items() for pair in zip(ours["values"][l], parts)]
    return all(abs(Fraction(a) - Fraction(b)) < Fraction(8, 2**prec) for a, b in pairs)


def report(job: str, ours: dict[str, Any], opponent: float, comparison: str, target: str) -> None:
    times = f"{ours['seconds']:8.3f} s {opponent:9.2f} s {ours['megabytes']:5.0f} MB"
    print(f"{job:40}{times}  {comparison:34}{target}", flush=True)


def rhombus(count: int, prec: int, target: str) -> tuple[float, float]:
    """Report a batch of coefficients, and return our time and that of the paper's method."""
    job, indices = f"rhombus, {count} coefficients, {prec} bits", list(range(count))
    sample = indices if count <= 2 * SAMPLE else indices[count // SAMPLE // 2 :: count // SAMPLE]
    ours, theirs = measure("ours", "PascalRhombus", indices, prec), measure("paper", sample, prec)
    check(agree(ours, theirs, prec), job)
    seconds = theirs["seconds"] * count / len(sample)
    report(job, ours, seconds, f"{seconds / ours['seconds']:.1f} times as fast", target)
    return ours["seconds"], seconds


def headline_jobs() -> float:
    """Report the jobs that have an opponent, and return the time of the paper's method for its table."""
    _, unit = rhombus(11, 100, "10")
    thousand, _ = rhombus(1000, 53, "1500")
    growth = rhombus(10000, 53, "1500; under 1500 MB")[0] / thousand
    print(f"{'':73}{f'{growth:.1f} times our time for 1000':34}at most 15")
    rhombus(2, 3400, "30")

    job, indices = "sum of digits, 1000 coefficients", list(range(1, 1001))
    ours, theirs = measure("ours", "SumOfDigits", indices, 53), measure("delange", indices, 53)
    check(agree(ours, theirs, 48), job)
    report(job, ours, theirs["seconds"], f"{ours['seconds'] / theirs['seconds']:.2f} times Delange's time", "at most 1")
    zeckendorf = measure("fluctuation_jobs.zeckendorf", 1000)
    check(zeckendorf["values"], "Zeckendorf")
    comparison = f"{zeckendorf['seconds'] / ours['seconds']:.1f} times our time for base 2"
    report("Zeckendorf digit sum, 1000 coefficients", zeckendorf, ours["seconds"], comparison, "at most 4")

    small, large, jordan = measure("transducer", 100), measure("transducer", 300), measure("jordan", 30)["seconds"]
    check(small["values"] and large["values"], "transducers")
    report("transducer, 100 states", small, jordan, f"{jordan / small['seconds']:.1f} times as fast", "1")
    comparison = f"{large['seconds'] / small['seconds']:.1f} times our time for 100"
    report("transducer, 300 states", large, small["seconds"], comparison, "at most 30; under 2000 MB")

    for name, title, target in (("SumOfDigits", "sum of digits", "10"), ("PascalRhombus", "rhombus", "")):
        job = f"{title}, summatory at 10^6 bits"
        ours, theirs = (measure("summatory", name, is_ours, 10**6) for is_ours in (True, False))
        check(ours["values"] == theirs["values"], job)
        report(job, ours, theirs["seconds"], f"{theirs['seconds'] / ours['seconds']:.1f} times as fast", target)
    return unit


def other_calls(unit: float) -> None:
    """Report the calls without an opponent, in units of the time of the paper's method for its table."""
    calls, folder = list(OTHER_CALLS), os.environ.get("WALNUT_FILES")
    for title, target, name, with_report in WALNUT_CALLS:
        if folder and (path := min(Path(folder).rglob(name), default=None)):
            calls.append((title, target, "tail_jobs.walnut", str(path), with_report))
        else:
            print(f"{title:40}skipped: set WALNUT_FILES to a folder that holds this file of Walnut")
    for title, target, name, *arguments in calls:
        ours = measure(name, *arguments)
        check(ours["values"] is True, title)
        report(title, ours, unit, f"{ours['seconds'] / unit:.1f} units", f"at most {target}" if target else "")


def main() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    sys.set_int_max_str_digits(0)
    print(f"{'job':40}{'ours':>10}{'opponent':>12}{'peak':>9}  {'ratio':34}target")
    other_calls(headline_jobs())
    seconds = min(float(subprocess.check_output([sys.executable, "-c", IMPORT])) for _ in range(3))
    print(f"{'import, after Sage':40}{seconds:8.3f} s{'':57}at most 0.33 s", flush=True)
    script = str(Path(__file__).with_name("random_inputs.py"))
    sys.exit(subprocess.call([sys.executable, script], env={**os.environ, **ONE_THREAD}))


if __name__ == "__main__":
    main()
