"""Draw the pictures of the README and the manual."""

from pathlib import Path

from sage_regular import numeration_systems, regular_sequence, regular_sequences

MANUAL = Path(__file__).parent.parent / "doc"

fluctuation = regular_sequences.PascalRhombus().asymptotic_summatory().fluctuation()
fluctuation.plot(6, 10, empirical=True, fourier_degree=99).save(str(MANUAL / "rhombus.png"), figsize=(8, 4))

fibonacci = numeration_systems.Fibonacci()
fluctuation = regular_sequences.SumOfDigits(fibonacci).asymptotic_summatory().fluctuation(fibonacci.growth_rate(), 0)
fluctuation.plot(16, 19, empirical=True).save(str(MANUAL / "zeckendorf.png"), figsize=(8, 4))

mergesort = regular_sequence(
    "f(1) = 0; f(n) = f(floor(n/2)) + f(ceil(n/2)) + n - floor(n/2)/(ceil(n/2)+1) - ceil(n/2)/(floor(n/2)+1)"
)
gallery = {
    "mergesort": mergesort.asymptotic().fluctuation().plot(0, 2),
    "digits": regular_sequences.SumOfDigits(2).asymptotic_summatory().fluctuation().plot(),
    "rudin_shapiro": regular_sequences.RudinShapiro().asymptotic_summatory().fluctuation().plot(),
    "josephus": regular_sequences.Josephus().asymptotic().fluctuation().plot(0, 3),
    "weights": regular_sequences.NonAdjacentFormWeight().limit_law().plot(2**60),
}
for name, picture in gallery.items():
    picture.save(str(MANUAL / "pictures" / f"{name}.png"), figsize=(6, 3))
