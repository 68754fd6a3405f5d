"""The path loss ``"rays"`` at single points, by mirror images and with no ray launched.

Points are complex numbers. A block is a list of its corners, anticlockwise.
"""

import numpy as np


def gain(blocks, ap, points, carrier_hz=2e9, ap_height_m=10, ue_height_m=1.5, depth=6):
    """The linear gain at each of ``points``."""
    starts = np.concatenate(blocks)
    ends = np.concatenate([np.roll(block, -1) for block in blocks])
    befores = np.concatenate([np.roll(block, 1) for block in blocks])
    k, ghz = 2 * np.pi * carrier_hz / 299_792_458, carrier_hz / 1e9
    epsilon = 5.24 - 17.98j * 0.0462 * ghz**0.7822 / ghz
    h, big_h = ap_height_m - ue_height_m, ap_height_m + ue_height_m

    def fresnel(cosine, factor=1):
        """Γ_TE, or Γ_TM with the factor ε."""
        w = np.sqrt(epsilon - 1 + cosine**2)
        return (factor * cosine - w) / (factor * cosine + w)

    def meeting(one, other, wall):
        """Where along the path, and where along the wall, their lines cross."""
        path, span, gap = other - one, ends[wall] - starts[wall], starts[wall] - one
        with np.errstate(all="ignore"):
            return cross(gap, span) / cross(path, span), cross(gap, path) / cross(path, span)

    def is_clear(one, other):
        met = [meeting(one, other, wall) for wall in range(len(starts))]
        return ~np.any([(t > 1e-9) & (t < 1 - 1e-9) & (u >= 0) & (u <= 1) for t, u in met], axis=0)

    def mirrored(images, walls):
        """The path off these walls in turn, and all the longer ones that start so."""
        at, power = points, np.ones(len(points))
        for image, wall in zip(images[:0:-1], walls[::-1], strict=True):
            t, u = meeting(at, image, wall)
            hit, span = at + t * (image - at), ends[wall] - starts[wall]
            cosine = np.abs(cross(image - at, span) / np.abs((image - at) * span))
            is_real = (t > 0) & (t < 1) & (u >= 0) & (u <= 1) & is_clear(at, hit)
            at, power = hit, power * is_real * np.abs(fresnel(cosine)) ** 2
        r2 = np.abs(points - images[-1]) ** 2
        ground = np.abs(fresnel(big_h / np.sqrt(r2 + big_h**2), epsilon)) ** 2
        total = power * is_clear(at, ap) * (1 / (r2 + h**2) + ground / (r2 + big_h**2))
        for wall in range(len(starts) if len(walls) < depth else 0):
            span, offset = ends[wall] - starts[wall], images[-1] - starts[wall]
            is_ahead = not walls or any(
                cross(ends[walls[-1]] - starts[walls[-1]], end - starts[walls[-1]]) < -1e-6
                for end in (starts[wall], ends[wall])
            )
            if is_ahead and cross(span, offset) < 0:
                image = starts[wall] + span * np.conj(offset / span)
                total += mirrored([*images, image], [*walls, wall])
        return total

    def diffracted(before, edge, after):
        n = 1 + np.angle((after - edge) / (edge - before)) / np.pi
        phi1, phi2 = (np.angle((to - edge) / (before - edge)) % (2 * np.pi) for to in (ap, points))
        if n <= 1 or phi1 > n * np.pi or not is_clear(edge, ap):
            return 0
        r1, r2 = abs(ap - edge), np.abs(points - edge)
        d = np.hypot(r1 + r2, h)

        def term(beta):
            e = beta - 2 * np.pi * n * np.round(beta / (2 * np.pi * n))
            e = np.where(abs(e) < 1e-7, 1e-7, e)
            x = 2 * k * r1 * r2 / d * np.sin(e / 2) ** 2
            return np.sqrt(np.pi * x / (1 + np.pi * x)) / np.tan(e / (2 * n))

        r_0 = fresnel(np.abs(np.sin(np.minimum(phi1, phi2))))
        r_n = fresnel(np.abs(np.sin(n * np.pi - np.maximum(phi1, phi2))))
        delta, sigma = phi2 - phi1, phi2 + phi1
        big_d = term(np.pi + delta) + term(np.pi - delta)
        big_d = big_d + r_0 * term(np.pi - sigma) + r_n * term(np.pi + sigma)
        is_lit = (phi2 < n * np.pi) & is_clear(edge, points)
        return is_lit * np.abs(big_d) ** 2 / (8 * np.pi * k * n**2 * r1 * r2 * d)

    return (mirrored([ap], []) + sum(map(diffracted, befores, starts, ends))) / (2 * k) ** 2


def cross(one, other):
    return (np.conj(one) * other).imag
