import base64
import html
import io
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import dudenoise as dn
from drawing import contents_page, speckled
from drawing.camera import photographed, scene
from dudenoise._image import crops


def shown(kind):
    page = Path("dudenoise-preview.html").read_text("utf-8")
    found = re.findall(rf'base64,([^"]+)" alt="{kind}"', page)
    return [np.array(Image.open(io.BytesIO(base64.b64decode(each))), int) for each in found]


@pytest.mark.parametrize("is_page", [False, True])
def test_each_crop_is_what_its_command_gives(run, save, is_page):
    image = speckled(contents_page(200, (2, 2))[0], 0) if is_page else photographed(scene(400))
    save("in.png", image=image)
    run("preview in.png --effort fast")
    commands = re.findall(
        "<code>dudenoise (.*?)</code>", Path("dudenoise-preview.html").read_text("utf-8")
    )
    boxes = crops.telling(np.atleast_3d(image)).values()
    assert len(commands) == len(boxes) == 3
    for column, command in enumerate(commands):
        run(f"{html.unescape(command)} --overwrite")
        whole = np.array(Image.open("clean/in.png"), int)
        for box, crop in zip(boxes, shown("Cleaned")[column::3], strict=True):
            assert abs(crop - whole[box]).mean() <= 0.05 * abs(image - whole)[box].mean()


def test_a_name_stays_text_and_the_image_is_never_replaced(run, save, spotted):
    save("<b>&.png", image=dn.Gaussian(9).corrupt(spotted, rng=0))
    run("preview <b>&.png")
    assert "<b>" not in Path("dudenoise-preview.html").read_text("utf-8")
    assert "the image itself" in run("preview <b>&.png -o <b>&.png --overwrite", 1)


def test_a_picture_with_a_palette_is_shown_in_its_colours(run):
    Image.fromarray(photographed(scene(400))).quantize(64).save("in.png")
    run("preview in.png --noise gaussian:9 --effort fast")
    assert {crop.shape for crop in shown("Cleaned")} == {(192, 192, 3)}
