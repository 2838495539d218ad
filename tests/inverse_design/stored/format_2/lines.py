import numpy as np


def reflect(lengths, frequency, capacitance):
    """Two lines, in quarter waves at a frequency of 1, between a source of 1 and a load of 10."""
    f = np.array(frequency)
    seen = 1 / (0.1 + 1j * capacitance * f)
    for impedance, length in zip((4.4723, 2.23615), reversed(lengths), strict=True):
        tangent = 1j * np.tan(np.pi / 2 * length * f)
        seen = impedance * (seen + impedance * tangent) / (impedance + seen * tangent)
        seen = 1 / (1 / seen + 1j * capacitance * f)
    return {"s11": (seen - 1) / (seen + 1)}
