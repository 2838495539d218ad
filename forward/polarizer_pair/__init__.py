"""Two rotating corrugated mirrors in mitre bends, which together deliver any state of polarisation.

    E_out = J₂(φ₂) Rot(−γ) J₁(φ₁) E_in,      waste(t) = 1 − max over φ₁, φ₂ of |t† E_out|²

Here φ₁ and φ₂ are the mirrors' rotations, γ is the twist between the bends, and t is a wanted state. The
figure of merit is the worst waste over all t.

Read ``structure`` first. ``polarizer`` gives J(φ) of one mirror, from solves or from a measured ``retarder``.
``stokes`` tabulates the pair, ``settings`` finds the rotations for one state, and ``worst_state`` the state
that wastes most. ``response`` gathers these, and ``outline`` draws both mirrors.
"""

from forward.polarizer_pair.structure import PolarizerPair

__all__ = ["PolarizerPair"]
