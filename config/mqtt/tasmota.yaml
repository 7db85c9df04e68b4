# Tasmota devices whose first relay powers the sensor. {id} is the device's Topic, under the
# default FullTopic. Use it as devices:=tasmota, or as `mapping: tasmota` in a file of your own.
# Give each device `PowerOnState 1`, so that it is awake after a restart.
defaults:
  state:
    topic: ['stat/{id}/RESULT', 'tele/{id}/STATE']
    field: [POWER, POWER1]
    on: 'ON'
    off: 'OFF'
    timeout: 150
  # Tasmota reports it once a rule has set it with the command BatteryPercentage.
  battery: {topic: ['stat/{id}/RESULT', 'tele/{id}/STATE'], field: BatteryPercentage}
  # TimedPower turns the relay on again by itself, unless the order is renewed.
  # For firmware without that command: switch: {off_topic: '', off: 'OFF'}
  switch:
    topic: 'cmnd/{id}/POWER'
    on: 'ON'
    off_topic: 'cmnd/{id}/TimedPower1'
    off: '{valid_for_ms},OFF'
  query: {topic: 'cmnd/{id}/State', period: 60}
  availability: {topic: 'tele/{id}/LWT', offline: Offline}
