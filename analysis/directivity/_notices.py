"""What a directivity's notices say."""

from ...records.notice import Notice

_MESSAGES = {
    "directivity_no_beam": "A cut has no beam above its noise, so there is no directivity.",
    "directivity_omnidirectional": (
        "The antenna radiates all round an axis, so it has no single beam for the beamwidth rule. Its "
        "directivity comes from turning the shaped cut about that axis, which needs that cut from one null "
        "to the other."
    ),
    "directivity_no_width": "The beamwidth rule needs a width in both planes, and one is missing.",
    "directivity_fills_differ": (
        "Two cuts cannot tell whether the sidelobes run all round the axis or lie only along the cuts, "
        "and here that is worth over 1 dB. Add cuts at 45 and 135 deg to narrow the range."
    ),
    "directivity_diagonal_unused": "A diagonal cut is not a whole turn with a beam, so it was left out.",
    "directivity_co_polar_diagonals": (
        "The diagonal cuts lack their cross-polar power, so the directivity may read high: by 0.6 dB for a "
        "TEM horn and 1.7 dB for a V. Measure with cross_polar = true, and that power is counted."
    ),
    "directivity_flat_floor": (
        "A flat floor adds over 0.2 dB to the integrated power. It was taken for the receiver's and left "
        "out, and the range reaches down to the figure with it left in. Raise the power."
    ),
    "directivity_null_on_axis": (
        "The lobes lie about a null, as in a conical or difference pattern. The two-cut integral does not "
        "apply, and the beamwidth rule, which counts one lobe, reads high."
    ),
    "directivity_off_axis": (
        "The beam is more than 1 dB higher off the axis than on it. Both methods assume one beam where the "
        "cuts cross, so the directivity may be out by more than the stated error."
    ),
    "directivity_peaks_differ": (
        "The two cuts differ by over 1 dB where they should cross: the beam is off the axis so that one cut "
        "misses it, or the level changed between them. Each was scaled to its own beam; treat the "
        "directivity as rough."
    ),
    "directivity_partial_cuts": (
        "The cuts do not go all the way round, so the integral has only bounds. They assume that nothing "
        "unmeasured is stronger than the cut's outer part, and that a missing half is within 3 dB of the "
        "mirror image of the other. Measure full circles for a value."
    ),
    "directivity_coarse_steps": (
        "The angle steps are too coarse, or a gap too wide, to follow the beam: the directivity is rough."
    ),
    "directivity_noise_floor": (
        "The noise floor adds over 0.2 dB to the integrated power. Its estimated share was taken out, "
        "which widens the interval. Raise the power or narrow the IF bandwidth."
    ),
    "directivity_in_noise": (
        "The noise floor holds most of the power in the cuts, so the integral has no value. "
        "Raise the power or narrow the IF bandwidth."
    ),
    "rule_overstates": (
        "The 26000 rule reads above the integral's whole range. Believe the integral: the rule sees only "
        "the main beam, and this antenna puts much of its power elsewhere."
    ),
    "rule_understates": (
        "The 26000 rule reads below the integral's whole range. Believe the integral, if little power is "
        "cross-polar: the rule allows for more power outside the main beam than these cuts show."
    ),
    "rule_above_integral": (
        "The 26000 rule reads over 1 dB above the integral, but within its range. Either may be the nearer."
    ),
    "rule_and_integral_differ": (
        "The 26000 rule and the integral differ by over 1 dB, and the cuts are too doubtful to choose."
    ),
}
NOTICES = {code: Notice(code, message) for code, message in _MESSAGES.items()}
