"""The thresholds by which the picker decides, each with its reason."""

from dataclasses import dataclass, replace

# A model's times are taken to be right to this share.
MODEL_MARGIN = 0.15


@dataclass(frozen=True)
class Rules:
    """Amplitudes are shares of another amplitude, or multiples of the noise; times are periods."""

    # The wavelet has an onset to pick. If not, it has only a peak.
    causal: bool = True
    # m/s. No rock is faster, so what comes sooner came by wire; and no soil is slower.
    fastest: float = 10_000.0
    slowest: float = 50.0

    # Cleaning. Channels share a signal where their slopes' signs correlate this well.
    common: float = 0.5
    # What they share is a transient where it has this many times its usual power. It is no wave
    # if their distances differ by this share.
    transient: float = 6.0
    unequal: float = 0.15
    # A tone's power over the median of the frequencies around it; noise reaches it once in 1e7.
    tone: float = 40.0

    # Detection. This share of what soon follows counts as noise: filters, the casing and the air
    # carry ripples ahead of an arrival. An event must be about three times as large.
    ripple: float = 0.02
    # Soon is within this share of the traveltime, or so many periods. Shear and surface waves come
    # later. A ripple so near has misled the first search if it took this share of the stations.
    soon: float = 0.25
    near: float = 4.0
    rippled: float = 0.1
    # This share of a trace's strongest event counts as noise too. It is small, as ground roll can
    # be a hundred times a refraction.
    faintest: float = 1e-3
    # Noise is expected to have no more than this many times the greatest power yet recorded.
    unseen: float = 4.0
    # Shares of power: of an event, that its coda may have; of an octave, that leaks to the next.
    coda: float = 0.1
    skirt: float = 0.1
    # Times the usual power: what bursts make of the noise, and an event of the odds, at most.
    burst: float = 2.5
    certain: float = 30.0
    # Odds are scaled by this, as noise that fills part of an octave swells more than white noise.
    narrow: float = 0.75
    # An arrival comes later with distance at the first share of its apparent slowness, give or
    # take the second.
    moveout: tuple[float, float] = (0.7, 0.3)

    # Log odds. No trace alone is surer of anything, so that its neighbours can overrule it.
    surest: float = 5.0
    # An event with these odds is real even if no neighbour shows it.
    evident: float = 7.75
    # Against an event that no neighbour shows, and for it from each that does; and the share of
    # a witness that noise gives on average.
    lone: float = 5.5
    witness: float = 2.5
    by_chance: float = 0.2
    # Against a path that passes over a trace, and one that changes polarity. Bad channels and
    # reversed wiring both occur about once in fifty traces.
    skip: float = 4.0
    reversal: float = 4.0
    # First lobes are held to one polarity once it is in the majority by this share.
    majority: float = 0.2
    # Against a path that leaves one event for another, however far.
    jump: float = 12.0

    # The period is at least this many times that of the octave in which arrivals first show.
    over_octave: float = 3.0
    # Lobes under this many times the noise may be noise on a longer one. They are if twice the
    # period makes them clearer by more than the second factor, which is all that averaging gives.
    distinct: float = 10.0
    clearer: float = 2.0

    # Timing. Noise is never weaker, at any frequency, than white noise of this share of its power.
    white: float = 0.08
    # Another wave may add this share of the arrival alike to every station; no stack removes it.
    leak: float = 0.0
    # No arrival is taken to stand higher over its noise, so that such leaks count as noise.
    clearest: float = 300.0
    # Waveforms differ ahead of the arrival by this share of what they do at its peak.
    mismatch_ahead: float = 0.08
    # An onset this long after the detected event had shown is surely another's.
    overdue: float = 1 / 3
    # A panel has an earlier one's wavelet if their stacks correlate this well.
    same_wavelet: float = 0.85
    # Waveforms that differ by less than the first share are copies, whose stack has their true
    # start. Beyond the second, its foot is only the spread of their differences.
    alike: tuple[float, float] = (0.02, 0.035)
    # A causal model that misses the stack by this share, beyond noise, has met a ghost or ringing.
    # Ricker's wavelet may miss by the second and still be the source's.
    overtaken: float = 0.02
    ricker: float = 0.05
    # A lobe under this share of those that follow at once is a precursor, and not the first.
    first_lobe: float = 0.1
    # Waveforms that differ by more have no one wavelet, so each is timed by its own first lobe.
    unalike: float = 0.13
    # So it is if the wavelet keeps under this share of the picks that the lobes give.
    served: float = 0.8
    # A flank is as likely real as not at this many times the noise's slope, and ends at this
    # share of its steepest.
    lobe: float = 3.0
    foot: float = 0.15
    # A faint flank under this share of the next needs the survey's polarity to be the first.
    precursor: float = 0.4
    # The share of its first lobe by which an arrival has risen where the eye sees it break.
    first_break: float = 0.25

    # Errors. The breaks of unlike waveforms differ by this much, however clear they are.
    break_error: float = 0.02
    # A waveform may differ by this many times the survey's usual share. The rest is another wave,
    # which moves the pick by so many periods a share; and past `crowded`, lends it its lobes.
    ordinary: float = 2.5
    crowding_error: float = 0.4
    crowded: float = 0.07
    # Absorption and tuning stretch a wavelet to first order only, so its onset is in doubt by this
    # many periods times the square of the share by which it has broadened.
    broadening: float = 0.6

    # Checks. A break this near the record's start may be of something that began before it.
    edge: float = 1 / 16
    # Slow noise passes for a faint event with less record than this ahead to measure it on.
    lead_in: float = 2.0
    # Standard errors of amplitude that make a pick where the neighbours point: if all are faint,
    # and otherwise. Noise reaches the second about once in a thousand tries at one place.
    supported: tuple[float, float] = (2.4, 3.2)
    # The same where a whole trace was searched; and the wavelet must be this share of the energy.
    alone: float = 6.0
    likeness: float = 0.3
    # A pick farther than this, and than so many of their scatters, from where its neighbours point
    # may be on another lobe, and must be beyond doubt by its own waveform.
    astray: float = 0.25
    scatters: float = 4.0
    # With its polarity reversed too, this is far enough.
    slip: float = 0.125
    # No shot's static is larger than this. Beyond it, a pick is on another event.
    static: float = 3.0
    # A receiver's is at most this either way. So a pick this much later than the wave could have
    # come from another station of its shot is on a later event, whatever its neighbours say.
    late: float = 0.6
    # A pick is not the first if its neighbours share an event ahead of it whose rms is this share
    # of its amplitude, which no ripple's is, and this many standard errors.
    preceded: float = 0.025
    disturbed: float = 3.5
    # Ground that makes waveforms unalike also carries trains of noise, of up to this share.
    trains: float = 0.04
    # The share of its neighbours that must be picks too, for one beyond doubt and any other. So
    # where an arrival fades out, its last picks go: other waves take its place there.
    backing: tuple[float, float] = (0.3, 0.6)
    # Ahead of an arrival this many times its noise, one a fifth as large would have shown.
    plain: float = 20.0
    # Fainter picks may be of a later event while the first is lost in noise, as where rays turn.
    # They must lead on from a plain one, or form a run of this many independent stations or half
    # their gather. A run ends at a gap of more than so many.
    run: int = 20
    gap: int = 2
    # Ahead of any lobe, a correlated sweep has this share of it as rms, and so many times the power
    # of noise. About its peak, its even part has this many times the power of its odd.
    side_lobe: float = 0.05
    ringing: float = 5.0
    symmetry: float = 5.0

    # Shear waves. No rock has a smaller ratio of P to S speed.
    shear_ratio: float = 1.2
    # The sine by which P must leave its vertical plane, beyond noise, to tip SH.
    aside: float = 0.25
    # A second wave has this many times the noise's energy, and this share of the two waves'.
    split: tuple[float, float] = (20.0, 0.01)
    # Directions other than SV's and SH's must gain this factor in energy, and so much noise.
    turned: tuple[float, float] = (1.03, 8.0)
    # Radians (25°). No rock's split waves move farther from right angles.
    skew: float = 0.436
    # The mean squared sine by which a tilted axis must explain a level's shear motion better than a
    # vertical one, and the split arrivals that it takes to tell.
    tilted: float = 0.03
    tilt_rays: int = 8


RULES = Rules()
# A correlated sweep has side lobes of up to a quarter of its peak ahead of it.
PEAK = replace(RULES, causal=False, ripple=0.12, faintest=0.02)
# A shear wave lies in the P coda, and the other shear wave leaks into its component.
SHEAR = replace(RULES, ripple=0.05, faintest=0.04, leak=0.04, clearest=25.0)
