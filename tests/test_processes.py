"""What needs another process: storage, pools, interrupts, memory caps, terminals and a missing Sage."""

import os
import pty
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pytest
from reference import build
from sage.categories.algebras import Algebras
from sage.misc.persist import dumps, load, loads, save
from sage.parallel.decorate import parallel
from sage.rings.rational_field import QQ
from stored_objects import check_sample, stored_objects

from sage_regular import RegularSequenceRing, TransducerSequence, regular_sequences, storage
from sage_regular.numerics import block_sums, blocks, recurrence
from sage_regular.support import progress

TESTS = Path(__file__).parent
ENVIRONMENT = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, [TESTS, TESTS.parent]))}


def run(code, *options, **kwds):
    kwds.setdefault("stderr", subprocess.PIPE)
    command = [sys.executable, *options, "-c", code]
    return subprocess.run(command, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True, timeout=300, check=False, **kwds)


def test_objects_open_in_a_new_process(tmp_path):
    save(stored_objects(), str(tmp_path / "objects.sobj"))
    result = run(f"import stored_objects as s; s.check(s.load({str(tmp_path / 'objects.sobj')!r})); print('whole')")
    assert result.stdout == "whole\n", result.stderr


@pytest.mark.parametrize("version", range(1, storage.FORMAT_VERSION + 1))
def test_samples_of_every_format_open(version):
    check_sample(version)


def test_samples_of_formulas_open():
    formula, shifted, at_position = load(str(TESTS / "data/format_3_formulas.sobj"))
    assert int(formula(m=5)) == regular_sequences.EstheticNumbers().summatory(10**5)
    assert str(shifted) == "(Phi_0(log(n + 5)/log(2)))*n + 5*Phi_0(log(n + 5)/log(2)) + 1"
    assert shifted.enclosure(36).contains_exact(19)
    # This is the parity of the number of Zeckendorf digits, as a sign.
    assert at_position.enclosure(88).contains_exact(1) and at_position.enclosure(89).contains_exact(-1)


def test_the_samples_hold_every_kind(monkeypatch):
    seen, original = set(), storage.restore
    monkeypatch.setattr(storage, "restore", lambda kind, *data: seen.add(kind) or original(kind, *data))
    for path in TESTS.glob(f"data/format_{storage.FORMAT_VERSION}*.sobj"):
        repr(load(str(path)))
    assert seen == set(storage._builders)


def test_a_later_format_is_refused(monkeypatch):
    monkeypatch.setattr(storage, "FORMAT_VERSION", storage.FORMAT_VERSION + 1)
    later = dumps(regular_sequences.Stern())
    monkeypatch.undo()
    with pytest.raises(ValueError, match="upgrade"):
        loads(later)


def test_names_are_stored():
    S = RegularSequenceRing(2, QQ)([[[1]], [[5]]], [1], [1])
    E, T = S.asymptotic_summatory(), TransducerSequence(regular_sequences.NonAdjacentFormWeight().transducer())
    for item in (S, T, E, E.fluctuation(), S.dirichlet_series(), S.joint_spectral_radius()):
        plain = repr(item)
        item.rename("my name")
        opened = loads(dumps(loads(dumps(item))))
        item.reset_name()
        assert opened == item
        assert repr(opened) == "my name"
        opened.reset_name()
        assert repr(opened) == plain


def test_a_ring_is_stored_with_its_category_and_name():
    ring = RegularSequenceRing(13, QQ, category=Algebras(QQ).Commutative())
    ring.rename("stored name")
    stored = dumps(ring.one())
    ring.rename("name in use")
    assert loads(stored).parent() is ring
    assert repr(ring) == "name in use"
    ring.reset_name()
    assert repr(loads(stored).parent()) == "stored name"


def test_caches_are_not_stored():
    E = build("pascal_rhombus").asymptotic_summatory()
    before = len(dumps(E))
    E.fluctuation().fourier_coefficients(range(50))
    assert len(dumps(E)) == before


def expand(S):
    E = S.asymptotic_summatory()
    return E, E.fluctuation().fourier_coefficient(1)


def check_sweep(results):
    for k, (E, coefficient) in results.items():
        here, known = expand(regular_sequences.SumOfDigits(k))
        assert E - here == 0
        assert coefficient.overlaps(known)
    assert len(results) == 3


def test_a_sweep_with_sage_parallel():
    sweep = parallel(ncpus=2)(lambda k: expand(regular_sequences.SumOfDigits(k)))
    check_sweep({arguments[0]: result for (arguments, _), result in sweep([5, 6, 7])})


@pytest.mark.campaign(quick=1)
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_sweep_in_a_process_pool(method):
    with ProcessPoolExecutor(2, mp_context=get_context(method)) as pool:
        check_sweep(dict(zip([5, 6, 7], pool.map(expand, map(regular_sequences.SumOfDigits, [5, 6, 7])))))


@pytest.mark.campaign(quick=0)
def test_all_results_come_back_from_a_pool():
    result = run("""
from concurrent.futures import ProcessPoolExecutor
import stored_objects
with ProcessPoolExecutor(1) as pool:
    stored_objects.check(pool.submit(stored_objects.results).result())
print("whole")
""")
    assert result.stdout == "whole\n", result.stderr


@pytest.mark.parametrize(
    ("owner", "name"), [(recurrence.Recurrence, "_solve"), (blocks, "_chunk"), (block_sums, "_horner")]
)
def test_an_interrupt_leaves_the_objects_usable(owner, name, monkeypatch):
    entry, calls, original = sum(name.encode()), [], getattr(owner, name)
    Phi = RegularSequenceRing(2, QQ)([[[1]], [[entry]]], [1], [1]).asymptotic_summatory().fluctuation()

    def interrupted(*args):
        calls.append(original(*args))
        if len(calls) == (5 if name == "_solve" else 1):
            raise KeyboardInterrupt
        return calls[-1]

    monkeypatch.setattr(owner, name, interrupted)
    with pytest.raises(KeyboardInterrupt):
        Phi.fourier_coefficient(3)
    assert Phi.fourier_coefficient(3).overlaps(Phi.fourier_coefficient(3, prec=300))


@pytest.mark.campaign(quick=0)
def test_a_real_signal_stops_a_long_batch():
    result = run("""
import os, signal
from sage_regular import regular_sequences
Phi = regular_sequences.PascalRhombus().asymptotic_summatory().fluctuation()
signal.signal(signal.SIGALRM, lambda *_: os.kill(os.getpid(), signal.SIGINT))
signal.alarm(1)
try:
    Phi.fourier_coefficients(range(100000))
except KeyboardInterrupt:
    print(float(Phi.fourier_coefficient(0).real()))
""")
    assert result.stdout.startswith("0.69116151123419"), result.stderr


def test_limits_refuse_before_allocating():
    result = run("""
import itertools, resource
from sage_regular import RegularSequenceRing, regular_sequences
from sage.matrix.constructor import matrix
S = regular_sequences.SumOfDigits(2)
ring, x = S.parent(), S.parent().one().shift_right()
huge, wide = matrix(10**5, 10**5, sparse=True), S.subsequence(31, 0, minimize=False)
Phi, D = S.asymptotic_summatory().fluctuation(), S.dirichlet_series()
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**28, used + 2**28))
for call in [
    lambda: Phi.fourier_coefficient(0, prec=10**12), lambda: Phi.fourier_coefficients(range(10**12)),
    lambda: Phi.fourier_coefficients(range(10**30)), lambda: Phi.fourier_coefficients(itertools.count()),
    lambda: Phi.fourier_coefficient(10**12), lambda: Phi(0, prec=10**12), lambda: Phi.maximum(prec=10**12),
    lambda: Phi.plot(fourier_degree=10**12), lambda: Phi.plot(plot_points=10**12), lambda: D(2, prec=10**12),
    lambda: D(10**12 * 1j), lambda: D(-10**12), lambda: D.laurent_series(1, 10**12), lambda: D.poles(-10**12),
    lambda: D.poles(0, 10**12), lambda: S.dirichlet_series(10**12), lambda: regular_sequences.SumOfDigits(10**12),
    lambda: ring([huge, huge], huge.row(0), huge.row(0)), lambda: S.subsequence(10**5 + 1, 0), lambda: S**10**12,
    lambda: (1 + x) ** 10**12, lambda: ring(2) ** 10**12, lambda: wide * wide, lambda: wide.hadamard_product(wide),
]:
    try:
        call()
    except ValueError as error:
        print("above the limit" in str(error))
""")
    assert result.stdout.split() == ["True"] * 24, result.stderr


@pytest.mark.campaign(quick=0)
def test_a_worker_thread_is_refused_where_pari_would_crash():
    result = run("""
from concurrent.futures import ThreadPoolExecutor
from sage_regular import RegularSequenceRing, numeration_systems, regular_sequences
from sage.misc.persist import dumps, loads
from sage.rings.qqbar import QQbar
S, G = regular_sequences.Stern(), RegularSequenceRing(2, QQbar)([[[1]], [[QQbar(-2).sqrt() + 1]]], [1], [1])
R, U = regular_sequences.PascalRhombus(), numeration_systems.Tribonacci()
E, F, Z = (own.asymptotic_summatory() for own in (R, G, regular_sequences.SumOfDigits(U)))
calls = [
    S.asymptotic_summatory, S.is_bounded, S.eigenvalues, S.joint_spectral_radius, S.dirichlet_series, E.report,
    E.fluctuation().maximum, lambda: F.fluctuation().fourier_coefficient(1), Z.report,
    lambda: repr(loads(dumps(E))), lambda: G + G, lambda: repr(numeration_systems.Pell()),
]
with ThreadPoolExecutor(1) as pool:
    print(sum("main thread" in str(pool.submit(call).exception()) for call in calls))
    print(pool.submit(S.summatory, 8).result())
print(S.asymptotic_summatory().fluctuations()[0][0])
""")
    assert result.stdout.split() == ["12", "13", "3"], result.stderr


@pytest.mark.campaign(quick=1)
@pytest.mark.parametrize(("ours", "is_silent"), [("", True), ("getLogger('sage_regular').setLevel(INFO)", False)])
def test_only_our_own_logger_makes_us_talk(ours, is_silent):
    result = run(f"""
from logging import INFO, basicConfig, getLogger
basicConfig(level=INFO)
{ours}
from sage_regular import regular_sequences
regular_sequences.Stern().asymptotic_summatory()
""")
    assert result.returncode == 0 and ("sage_regular" not in result.stderr) == is_silent, result.stderr


PROGRESS = """
from sage_regular import regular_sequences, show_progress
from sage_regular.support import progress
progress._DELAY_SECONDS = 0
show_progress({})
regular_sequences.SumOfDigits(2).asymptotic_summatory().fluctuation().fourier_coefficient(1)
"""


@pytest.mark.campaign(quick=1)
@pytest.mark.parametrize("shown", [True, False])
def test_progress_in_a_terminal(shown):
    reader, writer = pty.openpty()
    resize = "import termios, fcntl, struct; fcntl.ioctl(2, termios.TIOCSWINSZ, struct.pack('4H', 24, 80, 0, 0))"
    assert run(resize + PROGRESS.format(shown), stderr=writer).returncode == 0
    os.write(writer, b"end")
    assert (b"moments" in os.read(reader, 2**16)) == shown


def test_a_call_of_many_short_loops_shows_one_count(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_is_watched", lambda: True)
    monkeypatch.setitem(progress._settings, "shown", True)
    # The clock of the bars advances by a second for each loop, none of which lasts long enough for a bar of its own.
    seconds = [0]
    monkeypatch.setattr("tqdm.std.time", lambda: seconds[0])
    with pytest.raises(KeyboardInterrupt), progress.ongoing("outer"), progress.ongoing("inner"):
        for seconds[0] in range(5):
            assert list(progress.tracked("ab", "short")) == ["a", "b"]
        raise KeyboardInterrupt
    shown = capsys.readouterr().err
    assert "outer: 9 steps [00:04]" in shown and "inner" not in shown and "short" not in shown
    assert progress._counter.get() is None


def test_a_small_expansion_loads_neither_scipy_nor_plots_nor_the_parser():
    code = """
import sys
from sage_regular import regular_sequence, regular_sequences
regular_sequences.Stern().asymptotic_summatory()
print([name for name in ("scipy.sparse", "scipy.linalg", "matplotlib.pyplot", "lark") if name in sys.modules])
regular_sequence("a(n) = n")
print("lark" in sys.modules)
"""
    assert run(code).stdout == "[]\nTrue\n"


@pytest.mark.campaign(quick=0)
def test_no_progress_in_a_pipe():
    result = run(PROGRESS.format(True))
    assert (result.returncode, result.stderr) == (0, "")


def test_without_sage_the_import_says_what_to_install():
    assert 'pip install ".[passagemath]"' in run("import sage_regular", "-S").stderr


@pytest.mark.parametrize(
    ("version", "is_old"), [("9.8", True), ("10.0", True), ("10.1", False), ("10.10.beta2", False)]
)
def test_an_old_sage_is_refused(version, is_old, tmp_path):
    (tmp_path / "sage").mkdir()
    (tmp_path / "sage" / "version.py").write_text(f"version = {version!r}")
    (tmp_path / "sage" / "all.py").write_text("raise SystemExit('started')")
    error = run("import sage_regular", "-S", cwd=tmp_path).stderr
    assert (f"needs SageMath 10.1 or later, but this is {version}" if is_old else "started") in error
