"""Why a claim does not hold under the paper reading, by the key of the claim.

Each experiment changes what it names, on 2 episodes of the tuning seed. It is in ``ppp-308``.
A cause that uses another scenario or more episodes says so. Measure them again when that reading
changes.
"""

NO_CAUSE = "No cause has been found."
CAUSES = {
    "size-elsewhere": (
        "Partly found: shadows scatter the seven strongest APs over more clusters. With "
        "shadowing_db=0, G falls from 45.8 to 42.8 in ppp-665, and from 42.1 to only 38.1 in "
        "seoul."
    ),
    "always-near-all-aps": (
        "The APs outside the set still add SE. With n_best_aps=20, G is 61 and the lead goes from "
        "-8.0 to -2.5 %."
    ),
    "fairdiff-above-nearopt": (
        "nearOpt settles on larger sets, of 54 APs against 45. With margins of 0.25 dB FairDiff "
        "holds 52, and its lead in the median goes from -2.4 to 0.0 %."
    ),
    "pomdp-below-cautious": (
        "Our threshold spares POMDP two thirds of its handovers. With threshold_db=60 its lead at "
        "the 70th percentile goes from 10 to -1 % on hysteresis, and from 1 to -9 % on UPA."
    ),
    "upa-like-hysteresis": (
        "Fresh shadows often give the 4 dB drop that triggers UPA, but seldom with the 4 dB gain "
        "that hysteresis needs too. With shadowing_db=0 neither hands over, and the lead in the "
        "median goes from -9 to 0 %."
    ),
    "outage": (
        "Not found in one setting. Short legs keep UEs near their first set: mean_leg_m=100 cuts "
        "hysteresis's 5th percentile from 0.73 to 0.28, still with no outage. With shadowing_db=0 "
        "and outage_se=0.3 as well, both have 17 %."
    ),
    "hysteresis-crossing": (
        "The fit missed, since the crossing is steep in the shadowing. With shadowing_db=4 in "
        "place of 3 it moves from 53 to 5 %."
    ),
    "upa-crossing": (
        "Fresh shadows trigger UPA often enough to keep its set current. With shadowing_db=0 the "
        "share goes from 1 to 98 %."
    ),
    "ahead-in-median": (
        "With E = 1, fresh shadows keep changing the one AP that decides the set, and POMDP "
        "follows them less often. Over 20 episodes of ppp-665-e1, shadowing_db=0 takes nearOpt's "
        "lead on it from -0.106 to 0.015, and FairDiff's from -0.035 to 0.016."
    ),
    "ahead-in-p5": (
        "nearOpt leaves out d_AP, and hands over nearly twice as often as POMDP. Over 20 episodes "
        "of ppp-665-e1, nearopt(cluster_delay_s=0.3) takes its lead from -0.12 to 0.09."
    ),
    "nearopt-highest": (
        "nearOpt charges d_C but not d_AP, and so hands over too often with E = 1. In ppp-308-e1, "
        "nearopt(cluster_delay_s=0.3) takes its lead on FairDiff in mean SE from -0.017 to 0.001."
    ),
    "orders-of-magnitude": (
        "Partly found: short legs keep UEs near their first set. With mean_leg_m=100 the lead on "
        "nearOpt goes from -42 to -80 %. Even a UE that never hands over then keeps more than a "
        "tenth."
    ),
    "cluster-size": (
        "The large clusters come with E = 1, where one AP decides the set. With E kept at 7, "
        "cluster_grid=3 does cut nearOpt's rate, from 0.017 to 0.007, and FairDiff's, from 0.008 "
        "to 0.003."
    ),
    "nearopt-near-bound-ppp": (
        "With E = 7 nearOpt is above that baseline, since it holds 70 APs against 46 in ppp-665. "
        "With n_best_aps=1 there both hold 27, and the lead goes from 5.8 to -3.0 %."
    ),
    "frankfurt-always": (
        "One decision a second limits the handovers. Over 75 s, block_interval_s=0.2 takes the "
        "loss from 19 to 80 %. The map is also Aachen's, whose effect we could not test."
    ),
    "cities-pomdp-rate": (
        "Our threshold spares the well-served UEs. In seoul, threshold_db=60 takes the lead from "
        "-48 to 9 %."
    ),
    "alpha": (
        "The fit missed. α is one rank among 50 shadowed SNRs. Its range of 4.5 dB falls to 2.7 "
        "with shadowing_db=0, to 3.1 with n_ues=200, and to 1.2 with both."
    ),
    "alpha-elsewhere": (
        "Partly found: shadows add to it here too. In seoul, shadowing_db=0 takes the range from "
        "7.7 to 5.8 dB."
    ),
    "cost-as-printed": (
        "FairDiff's count sums α over the 18,750 blocks of an episode, and nearOpt's is for one "
        "block. The next row drops that factor."
    ),
}
