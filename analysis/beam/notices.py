"""What a beam's notices say. They hold no figures, so that one can stand for many frequencies."""

from ...records.notice import Notice

_MESSAGES = {
    "no_signal": "The cut holds no readings, or only zeros, so it has no beam.",
    "too_few_angles": "The cut has fewer than four angles, too few for a beamwidth. Measure more.",
    "no_beam_above_noise": (
        "No beam stands clear of the noise, so there is no beamwidth, sidelobe level or front-to-back ratio, "
        "and the peak is only the largest reading. Check the cables, raise the power or narrow the IF "
        "bandwidth; if the pattern is real, take finer steps."
    ),
    "no_half_power_point": (
        "The pattern never falls 3 dB below its peak: it is flat or omnidirectional in this plane, "
        "and has no beamwidth or sidelobe."
    ),
    "beam_cut_off": (
        "The cut ends before the level falls 3 dB on both sides of the peak, so there is no beamwidth, and "
        "the true peak may lie outside it. Doubling one side would assume a symmetric beam: measure wider."
    ),
    "beam_lost_in_gap": "Readings are missing over more than half of the beam, so its width is unknown.",
    "gap_in_beam": "Readings are missing inside the beam, so its peak and width are partly interpolated.",
    "coarse_steps": (
        "The angle step is over a third of the beamwidth, so the peak and width are rough. "
        "Use steps of a fifth of the width or less."
    ),
    "spikes_replaced": (
        "A lone reading jumps far from its neighbours. It was taken for a glitch and left out of the beam's "
        "figures; the data are unchanged."
    ),
    "flat_top": (
        "The top of the beam is exactly flat, and its middle is given as the peak. If the receiver was "
        "overloaded or the file clipped, the true peak is higher and the beam narrower."
    ),
    "split_beam": (
        "Another lobe rises above half power: the beam is split, the antenna has twin lobes, or a deep "
        "ripple or a dropout cuts the beam short. The width is that of the highest lobe alone."
    ),
    "ripple_in_beam": (
        "The beam has a fine ripple or scatter well above the noise floor, as echoes or a flexing cable "
        "give. Its peak and width are those of a smooth curve through the readings."
    ),
    "ripple_or_shoulders": (
        "The beam has slow waves or shoulders. One cut cannot tell the antenna's own from an echo's, so the "
        "width follows them, and its interval also holds the width of a plain lobe through them."
    ),
    "flat_floor": (
        "Much of the cut rests on one flat level, as on a receiver's floor or a file's lowest value. "
        "Whatever the antenna radiates below that level is hidden."
    ),
    "width_uncertain": (
        "Noise, ripple or a shoulder near half power leaves the beamwidth uncertain by over 10 %: "
        "see its interval."
    ),
    "width_may_jump": (
        "A dip or a shoulder lies within 0.1 dB of half power, so the slightest change in the antenna or the "
        "range could move the beamwidth by far more than its interval. Look at the cut."
    ),
    "no_sidelobe": "No other lobe rises above the noise within the cut, so there is no sidelobe level.",
    "sidelobe_near_noise": "The highest sidelobe is within 15 dB of the noise floor, so it reads high.",
    "back_not_measured": "The cut has no reading opposite the peak, so there is no front-to-back ratio.",
    "no_back_field": (
        "There is no field opposite the peak, as in a simulation over an infinite ground plane, "
        "so there is no front-to-back ratio."
    ),
    "back_near_noise": (
        "The level opposite the peak is within 10 dB of the noise floor, so the front-to-back ratio is rough "
        "and the true one may be much higher."
    ),
}
NOTICES = {code: Notice(code, message) for code, message in _MESSAGES.items()}
