"""Why a claim does not hold under the paper's reading, by the key of the claim."""

NO_CAUSE = "No cause has been found."
CAUSES = {
    "cost-as-printed": "FairDiff's count sums α over the 18,750 blocks of an episode, "
    "and nearOpt's is for one block. The next row drops that factor.",
}
