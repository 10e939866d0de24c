import sqlite3
from contextlib import closing

import pytest

from gardener.errors import InputError
from gardener.ledger import files, journal
from gardener.ledger.ledger import Ledger
from gardener.ledger.status import Intent
from tests.control.yard import DAY

NEXT_FORMAT = (*files.MIGRATIONS, "ALTER TABLE bamboos ADD COLUMN colour TEXT;")


@pytest.fixture
def path(yard):
    yard.start().wait(3 * DAY)
    yard.close()
    return yard.state_dir / files.LEDGER_NAME


def pragma(path, name):
    with closing(sqlite3.connect(path)) as db:
        return db.execute(f"PRAGMA {name}").fetchone()[0]


def test_the_ledger_is_wal_and_fully_synchronous(path):
    with closing(files.open_for_writing(path.parent)) as db:
        assert db.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        assert db.execute("PRAGMA synchronous").fetchone() == (2,)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: b"",
        lambda data: bytes(len(data)),
        lambda data: data[: len(data) // 2],
        lambda data: data[:4096] + b"\xff" * 8192 + data[12288:],
        lambda data: data.replace(b'"closed_day":', b'"closed_day"!'),
    ],
)
def test_a_damaged_ledger_is_left_untouched_and_never_taken_for_new(path, spoil):
    path.write_bytes(spoilt := spoil(path.read_bytes()))
    with pytest.raises(InputError, match=r"damaged.*gardener restore"):
        Ledger.open(path.parent)
    assert path.read_bytes() == spoilt


def test_a_vanished_ledger_is_not_a_new_install(path):
    path.unlink()
    with pytest.raises(InputError, match="gardener restore"):
        Ledger.open(path.parent)
    assert not path.exists()


def test_a_migration_is_backed_up_first_and_then_refused_by_this_version(path):
    with closing(files.open_for_writing(path.parent, NEXT_FORMAT)) as db:
        assert db.execute("SELECT count(*), max(colour) FROM bamboos").fetchone() == (3, None)
    (backup,) = (path.parent / "backups").iterdir()
    assert files.inspect(backup) == len(files.MIGRATIONS)
    newer = path.read_bytes()
    with pytest.raises(InputError, match=r"newer gardener.*Upgrade"):
        Ledger.open(path.parent)
    assert path.read_bytes() == newer


def test_a_failed_migration_leaves_the_old_format_whole(path):
    with pytest.raises(sqlite3.OperationalError):
        files.open_for_writing(path.parent, (*files.MIGRATIONS, "DROP TABLE cuts; NONSENSE;"))
    assert pragma(path, "user_version") == len(files.MIGRATIONS)
    with Ledger.reading(path.parent) as ledger:
        assert ledger.last_cut().day == 3


@pytest.mark.parametrize("slot", [0, 1])
def test_the_database_itself_refuses_a_second_cut_in_a_slot(path, slot):
    fields = {"arm_memory": "", "by": "command", "in_turn": False, "cursor": None}
    cut = Intent(cut_id=9, day=3, slot=1, bamboo="Moso", revision=0, garden_revision=0, **fields)
    with closing(Ledger.open(path.parent)) as ledger:
        ledger.add_cut(cut)
        with pytest.raises(sqlite3.IntegrityError):
            ledger.add_cut(cut.model_copy(update={"slot": slot, "cut_id": 10}))
        ledger.withdraw_cut(3)
        assert ledger.last_cut()[::2] == (3, "cut")


def test_routine_events_and_replies_are_pruned_but_no_day_is(path, monkeypatch):
    monkeypatch.setattr(journal, "KEPT_ROUTINE_EVENTS", 10)
    monkeypatch.setattr(journal, "KEPT_REPLIES", 10)
    with closing(Ledger.open(path.parent)) as ledger:
        with ledger.change(0) as change:
            for number in range(50):
                change.record("command")
                ledger.journal.keep_reply(number, {"ok": True})
        texts = [text for _, text in ledger.journal.after(0)]
        assert sum('"type":"command"' in text for text in texts) == 10
        assert sum('"type":"cut"' in text for text in texts) == 3
        assert (ledger.journal.reply_to(39), ledger.journal.reply_to(40)) == (None, {"ok": True})
