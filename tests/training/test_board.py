import re

from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.plugin_util import markdown_to_safe_html

from ccgtorch import Example
from ccgtorch.training.board import Board
from tests.systems import plain_model, six_pairs


def test_users_text_stays_text(tmp_path):
    sentence = "<b>ann</b> *sings*\r# loud\n\n```\n![x](y)\n```\n\x1b\udcff"
    board = Board(tmp_path, 1)
    board.samples(plain_model(), [Example(sentence, six_pairs()[0].form)], 1)
    board.close()
    [event] = EventAccumulator(str(tmp_path)).Reload().Tensors("samples/text_summary")
    page = markdown_to_safe_html(event.tensor_proto.string_val[0])
    assert set(re.findall(r"<(\w+)", page)) == {"pre", "code"}
    assert "&lt;b&gt;ann&lt;/b&gt; *sings*" in page
