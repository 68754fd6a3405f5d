"""Algorithm 4.1 of Demir, Björnson and Sanguinetti, in plain NumPy."""

import numpy as np


def assigned(held, snr, choosers, n_pilots):
    """The pilots after the UEs ``choosers`` have chosen in turn. ``held`` is -1 for none."""
    pilots = np.array(held)
    for ue in choosers:
        own, pilots[ue] = pilots[ue], -1
        at_strongest_ap = snr[:, snr[ue].argmax()]
        received = [at_strongest_ap[pilots == pilot].sum() for pilot in range(n_pilots)]
        quietest = np.flatnonzero(received == np.min(received))
        pilots[ue] = own if own in quietest else quietest[0]
    return pilots
