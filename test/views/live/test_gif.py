import numpy as np
import pytest
from PIL import Image

from sthga_ros.views.live.frame import indexed
from sthga_ros.views.live.gif import Recording
from support.pictures import frames_of


def noise(seed):
    pixels = np.random.default_rng(seed).integers(0, 256, (30, 40, 3), np.uint8)
    return indexed(Image.fromarray(pixels))


def test_it_plays_back_every_frame_exactly_and_for_its_real_time(tmp_path):
    touched = noise(1)
    for corner in ((3, 4), (35, 25)):
        touched.putpixel(corner, (touched.getpixel(corner) + 1) % 8)
    frames = [noise(0), noise(1), touched, touched, noise(2)]
    recording = Recording(tmp_path / 'a.gif')
    for frame, seconds in zip(frames, (50, 50.25, 51, 51.334, 9000), strict=True):
        recording.add(frame, seconds)
    recording.save(frames[-1])
    images, times = zip(*frames_of(tmp_path / 'a.gif'), strict=True)
    assert [image.tobytes() for image in images] == [one.convert('RGB').tobytes() for one in frames]
    assert times == (250, 750, 330, 655_350, 2000)


def test_a_full_recording_stops_growing_and_still_ends_with_the_last_frame(tmp_path):
    recording = Recording(tmp_path / 'a.gif', max_bytes=10_000)
    for second in range(100):
        recording.add(noise(second), second)
    assert recording.full
    recording.save(noise(100))
    assert (tmp_path / 'a.gif').stat().st_size < 14_000
    assert frames_of(tmp_path / 'a.gif')[-1][0].tobytes() == noise(100).convert('RGB').tobytes()


def test_a_recording_that_never_began_is_one_frame(tmp_path):
    Recording(tmp_path / 'a.gif').save(noise(0))
    assert len(frames_of(tmp_path / 'a.gif')) == 1


def test_a_missing_folder_is_refused_before_recording(tmp_path):
    with pytest.raises(ValueError, match='no such folder'):
        Recording(tmp_path / 'no' / 'a.gif')
