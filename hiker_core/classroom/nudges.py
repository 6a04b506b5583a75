"""What to say to the mistakes that recur all through the book. None gives an answer away."""

FACTOR_OF_TWO = (
    "Which model is this? At the same N, the Moran model has twice the infinitesimal variance "
    "of the Wright-Fisher model."
)
TIME_UNIT = (
    "Check the unit of time. The diffusion's rescaled time τ and the number of generations "
    "are different clocks."
)
COUNT_OR_FREQUENCY = (
    "Check where you need a count of individuals, and where a frequency or density, which is "
    "the count divided by the size of the population."
)
VARIANCE_OR_DEVIATION = (
    "Check where you need a variance, and where a standard deviation, which is its square root."
)

# The slips that `rules.py` looks for in every answer.
MULTIPLE = "The digits are right, but mind the unit, which is “{unit}”."
OTHER_PART = "That number belongs to another part of this question."
COMPLEMENT = "That is the share for the opposite outcome. Which of the two is asked for?"
SIGN = "Check the sign."
RECIPROCAL = "That is one over the answer. Is a ratio upside down, or a rate taken for a time?"
SIZE = (
    "That is out by a factor of the population size. Check for a count in place of a frequency, "
    "or for time on the wrong clock."
)
PERCENTAGE = (
    "That is out by a factor of 100. A share of 0.05 may be written 5%, but not 5 or 0.05%."
)
OR_SIZE = "If not, look for a stray factor of the population size."
HUNDRED = "That is out by a factor of 100. Did a percentage go in as a plain number?"
TWO = "That is out by a factor of 2. Look for a 2 or a ½ that was dropped, or used twice."
POWER_OF_TEN = "The digits are right, but the power of ten is not."
ORDER = "The numbers are right, but not in the order asked for."
CONSTANT_FACTOR = "The shape is right, but it is out by a constant factor."
CONSTANT_TERM = "The shape is right, but it is out by an added constant."
