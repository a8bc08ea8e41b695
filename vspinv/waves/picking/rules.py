"""The thresholds by which the picker decides, each with its reason."""

from dataclasses import dataclass, replace

# A model's times are taken to be right to this share.
MODEL_MARGIN = 0.15


@dataclass(frozen=True)
class Rules:
    """Amplitudes are shares of another amplitude, or multiples of the noise; times are periods."""

    # The wavelet has an onset to pick. If not, it has only a peak.
    causal: bool = True
    # m/s. No rock is faster, so what comes sooner came by wire.
    fastest: float = 10_000.0
    # m/s. No soil is slower, so picks that are have the wrong geometry or time zero.
    slowest: float = 50.0

    # This share of what soon follows counts as noise: filters, the casing and the air carry
    # ripples ahead of an arrival. An event must be about three times as large.
    ripple: float = 0.02
    # The same share of a trace's strongest event, however late. Ground roll can be a hundred
    # times a refraction, so it is small.
    faintest: float = 1e-3
    # Soon is within this share of the traveltime, or three periods. Shear and surface waves come
    # later than that.
    soon: float = 0.25
    # A lobe under this share of the next one is a precursor, and not the wavelet's first.
    first_lobe: float = 0.1
    # A trace's lobe is as likely real as not where its slope is this many times the noise's.
    lobe: float = 3.0
    # Another wave may add this share of the arrival alike to every station; no stack removes it.
    leak: float = 0.0
    # No arrival is taken to stand higher over its noise, so that such leaks count as noise.
    clearest: float = 300.0

    # Log odds. No trace alone is surer of anything, so that its neighbours can overrule it.
    surest: float = 5.0
    # Log odds against an event that no neighbour shows, and for it from each that does.
    lone: float = 5.5
    witness: float = 2.5
    # Log odds against a path that passes over a trace, and one that changes polarity. Bad
    # channels and reversed wiring both occur about once in fifty traces.
    skip: float = 4.0
    reversal: float = 4.0
    # Log odds against a path that leaves one event for another, however far.
    jump: float = 12.0

    # Standard errors of amplitude that make a pick where the neighbours point. Noise reaches
    # this about once in a thousand tries at one place.
    supported: float = 3.2
    # The same where nothing points, and a whole trace was searched.
    alone: float = 6.0
    # A pick farther than this from where its neighbours point may be on another lobe, and must
    # be beyond doubt by its own waveform.
    astray: float = 0.25
    # No static is larger than this. Beyond it, a pick is on another event.
    static: float = 3.0
    # One shot has one static, so a pick this much later than the wave could have come from another
    # of its stations is on a later event, however many neighbours are with it.
    late: float = 0.6
    # A pick is not the first if this share of its amplitude, beyond noise, lies just ahead of it.
    preceded: float = 0.09
    # The share of its neighbours that must be picks too, for one that is beyond doubt, one that
    # is clear, and one that is faint. Among many that fail, those that agree may share one error.
    backing: tuple[float, float, float] = (0.3, 0.45, 0.6)

    # A waveform may differ from the survey's wavelet by this many times the usual share. The rest
    # is another wave's doing.
    ordinary: float = 2.5
    # Where that rest is over this share, the lobes of two waves may be taken for one another.
    crowded: float = 0.07
    # Periods by which such a wave moves a pick, for each share of the waveform that it changes.
    crowding_error: float = 0.4
    # Absorption and tuning stretch a wavelet to first order only, so its onset is in doubt by this
    # many periods times the square of the share by which it has broadened.
    broadening: float = 0.6
    # Ahead of an arrival this many times its noise, one a fifth as large would have shown.
    plain: float = 20.0
    # Fainter picks may be of a later event while the first is lost in noise, as it is where rays
    # turn. They must lead on from a plain one, or form a run of this many or half their gather,
    # and a run ends at a gap of more than so many stations.
    run: int = 20
    gap: int = 2

    # Waveforms that differ by less than the first share are copies, whose stack has their true
    # start. Beyond the second, its foot is only the spread of their differences.
    alike: tuple[float, float] = (0.02, 0.035)
    # Waveforms that differ by more than this share have no one wavelet, so each is timed by its
    # own first lobe.
    unalike: float = 0.13
    # The share of its first lobe by which an arrival has risen where the eye sees it break.
    first_break: float = 0.25
    # The breaks of unlike waveforms differ by this much, however clear they are.
    break_error: float = 0.02


ONSET = Rules()
# A correlated sweep has side lobes of up to a quarter of its peak ahead of it.
PEAK = replace(ONSET, causal=False, unalike=float("inf"), ripple=0.12, faintest=0.02)
# A shear wave lies in the P coda, and the other shear wave leaks into its component.
SHEAR = replace(ONSET, ripple=0.05, faintest=0.04, leak=0.04, clearest=25.0)
