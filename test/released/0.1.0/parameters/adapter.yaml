/adapter:
  ros__parameters:
    angles: auto
    cell_size: 0.0
    clearance: 0.0
    columns: ''
    communication_range: 0.0
    coordinates: auto
    decimal: auto
    devices: inputs/devices.yaml
    encoding: ''
    format: auto
    frame_id: map
    k: 1
    measured: ''
    origin: ''
    range: 0.0
    region: ''
    report_period: 1.0
    sensors: inputs/sensors.csv
    sink: ''
    skip_incomplete: false
    targets: ''
    use_sim_time: false
    wake_on_exit: true
    walls: ''
