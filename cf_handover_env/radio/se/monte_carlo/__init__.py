"""The moments by drawing the fading: the ground truth. Offers them, and two kinds of antennas."""

from cf_handover_env.radio.se.monte_carlo.arrays import Arrays
from cf_handover_env.radio.se.monte_carlo.deep_fades import DeepFades
from cf_handover_env.radio.se.monte_carlo.independent import Independent
from cf_handover_env.radio.se.monte_carlo.sampling import sampled_combiners, sampled_means
from cf_handover_env.radio.se.monte_carlo.sets import ServingSet, serving_set
