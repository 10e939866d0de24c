import json

from gardener.mqtt.robot.reply_queue import MAX_BYTES, MAX_REFUSALS, ReplyQueue


def ids_sent(queue):
    return [json.loads(text)["id"] for batch in iter(queue.take_batch, []) for text in batch]


def test_a_flood_costs_only_the_oldest_refusals_and_a_stop_goes_first():
    queue, flood = ReplyQueue(), range(3 * MAX_REFUSALS)
    for _ in range(2):
        queue.add({"command": "pause", "id": "before", "ok": True})
        for number in flood:
            queue.add({"command": "cut", "id": number, "ok": False})
        queue.add({"command": "skip", "id": "after", "ok": True})
        queue.add({"command": "stop", "id": "halt", "ok": True})
        assert ids_sent(queue) == ["halt", "before", *flood[-MAX_REFUSALS:], "after"]


def test_large_replies_are_bounded_and_their_room_comes_back():
    queue = ReplyQueue()
    for _ in range(2):
        for number in range(5):
            queue.add({"command": "history", "id": number, "ok": True, "text": "x" * MAX_BYTES})
        assert ids_sent(queue) == [0, 1]
