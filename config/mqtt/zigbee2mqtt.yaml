# Devices behind Zigbee2MQTT that expose a switch. {id} is the device's friendly name.
# Use it as devices:=zigbee2mqtt, or as `mapping: zigbee2mqtt` in a file of your own.
# Turn on Zigbee2MQTT's `availability`, which is off by default.
defaults:
  state: {topic: 'zigbee2mqtt/{id}', field: state, on: 'ON', off: 'OFF', timeout: 150}
  # A percentage. It may take a day to come, and may be null until then.
  battery: {topic: 'zigbee2mqtt/{id}', field: battery}
  switch: {topic: 'zigbee2mqtt/{id}/set', on: '{"state":"ON"}', off: '{"state":"OFF"}'}
  query: {topic: 'zigbee2mqtt/{id}/get', payload: '{"state":""}', period: 60}
  # Depending on the version, the payload is {"state":"offline"} or the bare word.
  availability: {topic: 'zigbee2mqtt/{id}/availability', field: state, offline: offline}
  # When it starts, Zigbee2MQTT publishes every state that it has cached, also of dead devices.
  gateway: {topic: zigbee2mqtt/bridge/state, field: state, offline: offline, settle: 10}
