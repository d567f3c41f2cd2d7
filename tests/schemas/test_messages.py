"""The one catalogue of messages."""

import pickle

from vazante.schemas.errors import InputError, suggest
from vazante.schemas.messages import joined, msg, translated


def test_a_message_is_english_text_that_can_be_said_in_portuguese():
    message = joined([msg("Cost"), suggest("cots", ["cost"])])
    assert message == 'Cost Did you mean "cost"?'
    assert translated(message, "pt-BR") == 'Custo Você quis dizer "cost"?'


def test_numbers_take_the_readers_separators_and_users_text_stays():
    message = msg("{a} to {b}", a=msg("{n:,.1f}", n=1234.5), b="{Cost} 1,234.5")
    assert translated(message, "pt-BR") == "1.234,5 a {Cost} 1,234.5"


def test_an_error_keeps_its_languages_on_the_way_back_from_a_worker():
    error = pickle.loads(pickle.dumps(InputError(msg("Cost"), "as typed")))
    assert (str(error), translated(error.message, "pt-BR")) == ("Cost\nas typed", "Custo\nas typed")
