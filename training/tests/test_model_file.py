import json
import zlib
from pathlib import Path

import numpy as np
import pytest
import torch

from pktrain.builtin.commands import golden
from pktrain.errors import InputError
from pktrain.model_file import BUILT_IN, PREAMBLE, Model, decode_model, encode_model, read_model
from pktrain.network import Network


@pytest.mark.parametrize("name", BUILT_IN)
def test_scores_and_calls_are_those_that_the_engine_is_tested_against(name):
    fixture = Path(__file__).parents[2] / f"test/fixtures/models/{name}.golden.json"
    expected = json.loads(fixture.read_text())
    actual = golden(read_model(name), np.array(expected["signal"]))
    assert actual["sequence"] == expected["sequence"]
    assert np.array(actual["scores"]) == pytest.approx(np.array(expected["scores"]), abs=0.003)


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_model_is_written_back_byte_for_byte(name):
    assert encode_model(read_model(name)) == BUILT_IN[name].read_bytes()


def test_rounding_to_8_bits_changes_the_scores_little(random):
    model, signal = Model(Network(), "new", "r10.4.1", 5000, None), torch.randn(2, 300)
    exact, rounded = model.network(signal), decode_model(encode_model(model)).network(signal)
    assert 0 < (exact - rounded).abs().max() < 0.1 * exact.std()


def with_other_layers(content):
    magic, version, length, _ = PREAMBLE.unpack_from(content)
    body = content[PREAMBLE.size :].replace(b'"stride":3', b'"stride":2')
    return PREAMBLE.pack(magic, version, length, zlib.crc32(body)) + body


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda content: content[:-4], "truncated or damaged"),
        (lambda content: content[:10], "not a .pkm model"),
        (lambda content: content[:8] + b"\2" + content[9:], "needs a newer porekeeper"),
        (with_other_layers, "other layers"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused(spoil, message):
    with pytest.raises(InputError, match=message):
        decode_model(spoil(BUILT_IN["r9.4.1"].read_bytes()))
