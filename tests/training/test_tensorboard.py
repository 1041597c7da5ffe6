import re
import time

import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.plugin_util import markdown_to_safe_html
from tensorboard.plugins.hparams import metadata

import ccgtorch
from ccgtorch import Example
from ccgtorch.training.tensorboard_log import TensorBoardLog
from tests.systems import plain_model, six_pairs


def test_users_text_stays_text(tmp_path):
    sentence = "<b>ann</b> *sings*\r# loud\n\n```\n![x](y)\n```\n\x1b\udcff"
    with TensorBoardLog(tmp_path, plain_model(), 1) as log:
        log.samples([Example(sentence, six_pairs()[0].form)], 1)
    [event] = EventAccumulator(str(tmp_path)).Reload().Tensors("samples/text_summary")
    page = markdown_to_safe_html(event.tensor_proto.string_val[0])
    assert set(re.findall(r"<(\w+)", page)) == {"pre", "code"}
    assert "&lt;b&gt;ann&lt;/b&gt; *sings*" in page


def test_a_scalar_reaches_the_disk_while_the_run_goes_on(tmp_path):
    with TensorBoardLog(tmp_path, plain_model(), 1) as log:
        log.scalars({"step/loss": 2.5}, 1)
        events = EventAccumulator(str(tmp_path))
        for _ in range(600):
            if events.Reload().Tags()["scalars"]:
                break
            time.sleep(0.05)
        assert events.Scalars("step/loss")[0].value == 2.5


def test_the_hparams_tab_has_the_settings_and_the_kept_figures(tmp_path):
    model = plain_model(lr=0.25)
    ccgtorch.train(model, six_pairs(), tmp_path, dev=six_pairs()[:3])
    events = EventAccumulator(str(tmp_path / "events/hparams")).Reload()
    content = events.PluginTagToContent("hparams")[metadata.SESSION_START_INFO_TAG]
    settings = metadata.parse_session_start_info_plugin_data(content).hparams
    assert settings["training.lr"].number_value == 0.25
    assert settings["training.optimizer"].string_value == "SGD"
    [recall] = events.Scalars("hparam/dev_recall")
    assert recall.value == pytest.approx(model.evaluate(six_pairs()[:3]).recall)
