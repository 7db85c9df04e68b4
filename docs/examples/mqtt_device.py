"""A sensor in MicroPython that follows the MQTT bridge's orders. Copy it to a board as main.py."""

import json
import os
import time

from umqtt.simple import MQTTClient, MQTTException


class Device:
    def __init__(self, name, pose, power, endurance, period_ms=5000):
        self.topic, self.pose, self.period_ms = 'sthga/' + name + '/', pose, period_ms
        self.power, self.endurance = power, endurance
        # The random start tells this boot's tokens from those of an earlier one.
        self.start = int.from_bytes(os.urandom(4), 'big')
        self.ticks, self.uptime = time.ticks_ms(), 0
        self.sleep_until = self.next_status = self.seq = 0
        self.awake, self.send_pose = None, True

    def now(self):
        """Milliseconds since the start. Unlike ticks_ms, they never wrap."""
        ticks = time.ticks_ms()
        self.uptime += time.ticks_diff(ticks, self.ticks)
        self.ticks = ticks
        return self.uptime

    def hear(self, topic, payload):
        try:
            order = json.loads(payload)
        except ValueError:
            return
        now, seq = self.now(), order.get('seq', 0)
        if 'send' in order:
            self.next_status = now
            self.send_pose = self.send_pose or order['send'] == 'pose'
        newer = seq and (not self.seq or 0 < (seq - self.seq) % 2**16 < 2**15)
        if order['active']:
            self.sleep_until = 0
        else:
            # An order counts from the status whose token it carries, so an old one has run out.
            age = (self.start + now - order.get('token', 0)) % 2**32
            left = int(order['valid_for'] * 1000) - age
            if not newer or age > now or left <= 0:
                return
            if not (order.get('hold') and self.awake):
                self.sleep_until = now + left
        if newer:
            self.seq = seq

    def switch(self):
        awake = self.now() >= self.sleep_until
        if awake != self.awake:
            self.power(awake)  # It must return only when the sensor really senses.
            self.awake, self.next_status = awake, 0

    def report(self, client):
        if self.send_pose:
            client.publish((self.topic + 'pose').encode(), json.dumps(self.pose), retain=True)
        now = self.now()
        status = {
            'mode': 'active' if self.awake else 'sleep',
            'endurance': self.endurance(),
            'token': (self.start + now) % 2**32 or 2**32 - 1,
            'seq': self.seq,
        }
        client.publish((self.topic + 'status').encode(), json.dumps(status))
        self.next_status, self.send_pose = now + self.period_ms, False

    def run(self, host, port=1883, **login):
        while True:
            # Connecting can block, and nobody could wake us meanwhile.
            self.sleep_until = 0
            self.switch()
            keepalive = self.period_ms // 500 + 5
            client = MQTTClient(self.topic.encode(), host, port, keepalive=keepalive, **login)
            client.set_last_will((self.topic + 'status').encode(), '{"mode": "failed"}')
            client.set_callback(self.hear)
            try:
                client.connect()
                client.subscribe((self.topic + 'order').encode())
                self.next_status, self.send_pose = 0, True
                while True:
                    client.check_msg()
                    self.switch()
                    if self.now() >= self.next_status:
                        self.report(client)
                    time.sleep_ms(20)
            except (OSError, IndexError, MQTTException):
                if client.sock:
                    client.sock.close()
                time.sleep(1)


if __name__ == '__main__':
    import machine
    import network

    wifi = network.WLAN(network.STA_IF)
    wifi.active(True)
    wifi.connect('YOUR NETWORK', 'ITS PASSWORD')
    supply = machine.Pin(4, machine.Pin.OUT)  # It switches the sensor's power.
    # In place of -1, return the seconds of sensing that the battery has left.
    Device('door', {'x': 4, 'y': 4, 'range': 10}, supply.value, lambda: -1).run('YOUR BROKER')
