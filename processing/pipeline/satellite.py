"""The satellite's step of the pipeline: Cb-TRAM (Zinner et al. 2008), section by section."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import timedelta

from processing.core.atmosphere.profiles import Atmosphere
from processing.core.geometry.grid import Grid
from processing.core.geometry.resolution import shows_cores
from processing.core.motion.flow import Flow
from processing.core.motion.pyramid import match
from processing.core.records.flashes import Flashes
from processing.core.records.scene import ImagerChannel, SatelliteImage
from processing.core.records.state import SatelliteMemory
from processing.core.settings import Settings
from processing.core.settings.detector_model import DetectorModel
from processing.core.units import QUARTER_HOUR
from processing.pipeline.detection import cbtram, cores
from processing.pipeline.detection.core_probability import builtin_detector, find_cores
from processing.pipeline.detection.fields import DetectionFields
from processing.pipeline.detection.flashing import flashing_tops
from processing.pipeline.detection.patterns import find_patterns
from processing.pipeline.detection.tops import measure_tops
from processing.pipeline.earlier_image import recent_images
from processing.pipeline.outlook.convection import summarise_convection
from processing.pipeline.stopwatch import Stopwatch
from processing.pipeline.tracking.monitoring import expected_cores, monitor
from processing.pipeline.tracking.overlap import advance_tracks


def track_clouds(
    image: SatelliteImage,
    atmosphere: Atmosphere,
    flashes: Flashes | None,
    memory: SatelliteMemory,
    new_ids: Iterator[int],
    settings: Settings,
    outlook_detector: DetectorModel,
    watch: Stopwatch,
) -> SatelliteMemory:
    """Measures motion, detects cells and continues the tracks, for one new satellite image.

    The settings choose the detector that finds the cells. `outlook_detector` only feeds the outlook's summary
    of the image. New tracks take their numbers from `new_ids`. Returns the memory for the next image.
    """
    grid, time = atmosphere.grid, image.time
    fields, memory = prepare_detection(image, atmosphere, memory, settings)
    watch.lap("motion")

    core = convection = None
    if shows_cores(grid):
        detector = settings.cores.model or builtin_detector()
        found = find_cores(fields, settings.mature, detector)
        core = found.probability
        if (outlook_detector.core, outlook_detector.first_core) != (detector.core, detector.first_core):
            found = find_cores(fields, settings.mature, outlook_detector)
        convection = summarise_convection(time, found, memory.convection)
    if settings.method == "cbtram" or core is None:
        masks = cbtram.detect(fields, settings)
    else:
        flashing = flashing_tops(
            fields, flashes, memory.motion.get(ImagerChannel.IR_WINDOW), settings.cores.flash_reach_km
        )
        masks = cores.detect(fields, core, flashing, settings)
    detections = measure_tops(
        find_patterns(masks, grid, settings.cells), fields, atmosphere, settings.overshoot
    )
    watch.lap("detection")

    motion = memory.motion.get(ImagerChannel.WATER_VAPOUR, memory.motion.get(ImagerChannel.IR_WINDOW))
    tracks = advance_tracks(memory.tracks, detections, time, grid, motion, new_ids, settings)
    tracks = monitor(tracks, time, grid, clear=fields.ir_k > settings.initiation.warmest_top_k)
    watch.lap("tracking")
    return replace(memory, tracks=tuple(tracks), convection=convection)


def prepare_detection(
    image: SatelliteImage, atmosphere: Atmosphere, memory: SatelliteMemory, settings: Settings
) -> tuple[DetectionFields, SatelliteMemory]:
    """Measures the motion since an earlier image.

    Returns the fields that the detectors test, and the memory with this image and its motion.
    """
    grid, max_gap = atmosphere.grid, timedelta(minutes=settings.tracking.max_gap_minutes)
    if memory.images and image.time - memory.images[-1].time > max_gap:
        memory = SatelliteMemory(convection=memory.convection)

    recent = recent_images(memory.images, image, settings.motion, max_gap)
    earlier = recent[0] if recent else None
    motion = _motion(earlier, image, grid, settings) if earlier else {}
    steering = _steering(motion, memory.motion, earlier, image, grid, settings) if earlier else {}
    expected = expected_cores(memory.tracks, image.time, grid)
    fields = DetectionFields(
        grid, image, earlier, steering, atmosphere.tropopause_k, expected, settings.daylight
    )
    return fields, replace(memory, images=(*recent, image), motion=motion)


def _motion(
    earlier: SatelliteImage, image: SatelliteImage, grid: Grid, settings: Settings
) -> dict[ImagerChannel, Flow]:
    """Matches the two images, per 15 minutes. Only the paper's method matches water vapour too."""
    channels = (
        [ImagerChannel.IR_WINDOW, ImagerChannel.WATER_VAPOUR]
        if settings.method == "cbtram"
        else [ImagerChannel.IR_WINDOW]
    )
    interval = image.time - earlier.time
    return {
        channel: match(
            earlier.channels[channel], image.channels[channel], grid.spacing_km, interval, settings.motion
        ).scaled(QUARTER_HOUR / interval)
        for channel in channels
        if channel in earlier.channels and channel in image.channels
    }


def _steering(
    motion: Mapping[ImagerChannel, Flow],
    previous: Mapping[ImagerChannel, Flow],
    earlier: SatelliteImage,
    image: SatelliteImage,
    grid: Grid,
    settings: Settings,
) -> dict[ImagerChannel, Flow]:
    """Motion free of the growth that is to be found: smoothed, and for the paper a step old (section 3.1)."""
    flows = {**motion, **previous} if settings.method == "cbtram" else motion
    quarters = (image.time - earlier.time) / QUARTER_HOUR
    smooth = {
        channel: flow.smoothed(settings.motion.steering_km / 2, grid.spacing_km).scaled(quarters)
        for channel, flow in flows.items()
    }
    upper = smooth.get(ImagerChannel.WATER_VAPOUR, smooth[ImagerChannel.IR_WINDOW])
    return {
        ImagerChannel.VISIBLE: smooth[ImagerChannel.IR_WINDOW],
        ImagerChannel.IR_WINDOW: upper,
        ImagerChannel.WATER_VAPOUR: upper,
    }
