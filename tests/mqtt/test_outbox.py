import asyncio
import threading

from gardener.mqtt.client import make_client
from gardener.mqtt.health.delivery import Delivery
from gardener.mqtt.robot.outbox import Outbox
from gardener.mqtt.topics import Topics
from gardener.settings.model import MqttSettings
from hil.listener import Listener


def test_a_reply_does_not_wait_for_a_busy_worker_and_the_events_follow(yard, mosquitto):
    controller = yard.start().controller
    yard.command("pause")
    rebuilt = threading.Event()

    async def publish(heard):
        settings, topics = MqttSettings(host="127.0.0.1", port=mosquitto.port), Topics("panda")
        delivery = Delivery(settings, topics, lambda problem: None)
        outbox = Outbox(controller, topics, delivery)
        rebuilding = asyncio.create_task(controller.ask(rebuilt.wait))
        client = make_client(
            settings,
            "robot",
            on_message=lambda message: delivery.heard(message.topic.value, message.payload),
        )
        async with client:
            running = asyncio.create_task(outbox.run(client))
            outbox.reply({"id": "halt", "command": "stop", "ok": True})
            try:
                await asyncio.to_thread(heard.wait_for, lambda: heard.replies)
                assert heard.events == []
            finally:
                outbox.close()
                rebuilt.set()
                await asyncio.gather(rebuilding, running)

    with Listener(mosquitto.port, "panda") as heard:
        yard._runner.run(publish(heard))
        heard.wait_for(lambda: len(heard.events) >= 3)
        assert heard.events == yard.events("garden", "strategy", "command")
