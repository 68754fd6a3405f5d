"""The shortlist observation, one link at a time."""

import numpy as np


def shortlists(env, smoothed_db, heading):
    """The (K, L) APs and their (K, L, 16) rows, from the environment's public state."""
    config, serving, snr_db, cpu = env.config, env.serving, env.snr_db, env.ap_cluster
    snr, world = 10 ** (snr_db.astype(float) / 10), env.simulator.world
    present = np.ones(config.n_ues, bool) if world.present is None else world.present
    listed = np.lexsort((-snr, ~serving))[:, : config.n_serving_aps + config.n_other_aps]
    rows = np.zeros((*listed.shape, 16))
    for (ue, at), ap in np.ndenumerate(listed):
        others = present & (np.arange(config.n_ues) != ue)
        distances_m = [
            np.linalg.norm(
                [*(place - env.ap_positions[ap]), config.ap_height_m - config.ue_height_m]
            )
            for place in (env.ue_positions[ue], env.ue_positions[ue] + 20 * heading[ue])
        ]
        rows[ue, at] = present[ue] * np.array(
            [
                *(values[ue, ap] / 10 for values in (snr_db, *smoothed_db)),
                serving[ue, ap],
                cpu[ap] in cpu[serving[ue]],
                np.sum(cpu[serving[ue]] == cpu[ap]),
                np.sum(cpu[listed[ue]] == cpu[ap]),
                serving[others, ap].sum(),
                np.log10(1 + snr[others, ap].sum()),
                np.log10(1 + snr[others & ~serving[:, ap], ap].sum()),
                *np.log10(distances_m),
                world.motion.speed_mps[ue] / 10,
                world.block % 2 == 0,
                config.cluster_delay_s,
                config.ap_delay_s,
            ]
        )
    return listed, rows
