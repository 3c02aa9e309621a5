"""Carries a stretch of one file's sound into another."""

import heapq
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from texsynx.io.files import reading
from texsynx.io.video.decoding import open_container
from texsynx.support.extras import need

# The codecs that players expect in each container, by the start of their names.
_COPIED = {
    ".mp4": ("aac", "mp3", "ac3", "eac3", "alac", "flac", "opus"),
    ".mov": ("aac", "mp3", "ac3", "eac3", "alac", "pcm_s16", "pcm_s24", "pcm_s32", "pcm_f"),
    ".webm": ("opus", "vorbis"),
}
_LAYOUTS = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}
_SAMPLE_RATE = 48_000
_CHANNEL_BIT_RATE = 96_000  # more is closer to the source, and larger
# A decoder needs these seconds before the first sample. An MP4's edit list hides them.
_PREROLL = 0.1
# WebM can hide only the delay that Opus itself declares.
_WEBM_PREROLL = 0.0075


def sound_packets(
    source: Path, span: tuple[float, float], output: Any, extension: str, files: ExitStack
) -> Iterator[Any]:
    """Add each track to `output`. The packets come in order, with `span`'s start at time 0."""
    tracks = []
    with reading(source, "sound"), open_container(source) as container:
        numbers = [track.index for track in container.streams.audio if track.codec_context]
    for number in numbers:
        container = files.enter_context(open_container(source))
        track = container.streams[number]
        if track.codec_context.codec.canonical_name.startswith(_COPIED[extension]):
            made = output.add_stream_from_template(track, opaque=True)
            preroll = _WEBM_PREROLL if extension == ".webm" else _PREROLL
            tracks.append(_copied(container.demux(track), made, span, preroll))
        else:
            channels = min((n for n in _LAYOUTS if n >= track.channels), default=max(_LAYOUTS))
            codec = "libopus" if extension == ".webm" else "aac"
            made = output.add_stream(codec, _SAMPLE_RATE, layout=_LAYOUTS[channels])
            made.bit_rate = _CHANNEL_BIT_RATE * channels
            tracks.append(_encoded(container.decode(track), made, span))
        made.metadata.update({k: v for k, v in track.metadata.items() if k == "language"})

    def merged() -> Iterator[Any]:
        with reading(source, "sound"):
            yield from heapq.merge(*tracks, key=seconds)

    return merged()


def seconds(packet: Any) -> float:
    return float((packet.pts if packet.dts is None else packet.dts) * packet.time_base)


def _copied(
    packets: Iterator[Any], made: Any, span: tuple[float, float], preroll: float
) -> Iterator[Any]:
    last = None
    for packet in packets:
        if not packet.size or packet.pts is None:
            continue
        start, end = (round(time / packet.time_base) for time in span)
        if packet.pts >= end:
            return
        is_early = packet.pts < start - preroll / packet.time_base
        # A long packet may begin before the preroll, and still hold the first samples.
        if is_early and (preroll < _PREROLL or packet.pts + (packet.duration or 0) <= start):
            continue
        if last is None or packet.pts > last:
            last, packet.duration = packet.pts, min(packet.duration or 0, end - packet.pts)
            packet.pts = packet.dts = packet.pts - start
            packet.stream = made
            yield packet


def _encoded(frames: Iterator[Any], made: Any, span: tuple[float, float]) -> Iterator[Any]:
    av, graph = need("av", "video"), None

    def drained() -> Iterator[Any]:
        while graph is not None:
            try:
                yield from made.encode(graph.pull())
            except (av.BlockingIOError, av.EOFError):
                return

    for frame in frames:
        if frame.time is not None and frame.time >= span[1]:
            break
        graph = graph or _trimmer(frame, made, span)
        graph.push(frame)
        yield from drained()
    if graph is not None:
        graph.push(None)
    yield from drained()
    yield from made.encode()


def _trimmer(frame: Any, made: Any, span: tuple[float, float]) -> Any:
    """A filter that cuts to the sample, fills gaps with silence, and suits the encoder."""
    graph = need("av.filter", "video").Graph()
    graph.link_nodes(
        graph.add_abuffer(
            sample_rate=frame.sample_rate,
            format=frame.format.name,
            layout=frame.layout.name,
            time_base=frame.time_base,
        ),
        graph.add("atrim", f"start={span[0]:.6f}:end={span[1]:.6f}"),
        graph.add("asetpts", f"PTS-({span[0]:.6f})/TB"),
        graph.add("aresample", f"{_SAMPLE_RATE}:async=1:first_pts=0"),
        graph.add("aformat", f"sample_fmts={made.format.name}:channel_layouts={made.layout.name}"),
        graph.add("abuffersink"),
    ).configure()
    return graph
