"""When each picture of a shot was taken: in seconds of its own footage, and of the take."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array
from ...model.take import Media, Take
from ...vision.video.index import index_video
from ...vision.video.media_files import is_image
from ...vision.video.reader import probe


@dataclass(frozen=True, eq=False)
class SourceClock:
    media: Media
    take_rate: float
    rate: float  # source frames a second
    frames: Array  # the source frames that have a picture of their own
    times: Array  # their timestamps in seconds

    @classmethod
    def of(cls, take: Take, media: Media) -> "SourceClock":
        if not media.paths or is_image(media.paths[0]):
            frames = np.arange(max(len(media.paths), media.source_frame(take.frame_count)))
            return cls(media, take.rate, take.rate * media.step, frames, frames / (take.rate * media.step))
        index = index_video(*media.paths)
        frames, first = np.unique(index.numbers, return_index=True)
        times = index.times[first] / 1000
        trusted = np.abs(times * index.rate - frames) < 1
        return cls(media, take.rate, index.rate, frames, np.where(trusted, times, frames / index.rate))

    def take_time(self, own: Array) -> Array:
        return (own * self.rate - self.media.first) / self.media.step / self.take_rate

    def own_time(self, seconds: float) -> float:
        return (self.media.first + seconds * self.take_rate * self.media.step) / self.rate

    def take_times_of(self, frames: Sequence[int]) -> Array:
        """When the pictures that these frames of the take show were taken. A dropped one repeats the one before."""
        sources = [self.media.source_frame(frame) for frame in frames]
        return self.take_time(self.times[np.maximum(np.searchsorted(self.frames, sources, side="right") - 1, 0)])

    def sampled(self, span: range, rate: float) -> tuple[Array, Array]:
        """The source frames and times of about `rate` pictures a second in a span of source frames, with both ends."""
        inside = np.flatnonzero((self.frames >= span.start) & (self.frames < span.stop))
        stride = max(int(self.rate / rate + 0.4), 1)
        first = np.unique(self.frames[inside] // stride, return_index=True)[1]
        chosen = np.union1d(inside[first], inside[-1:])
        return self.frames[chosen], self.times[chosen]


def clip_frames(media: Media) -> range:
    """The take's frames in which the clip runs, even those before and after the take. Strips round the same way."""
    first = round(-media.first / media.step)
    return range(first, first + int(np.ceil((probe(media).frame_count - 0.5) / media.step)))
