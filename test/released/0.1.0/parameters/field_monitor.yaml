/field_monitor:
  ros__parameters:
    angles: auto
    cell_size: 0.0
    clearance: 0.0
    columns: ''
    communication_range: 0.0
    coordinates: auto
    decimal: auto
    duration: 100000.0
    encoding: ''
    format: auto
    frame_id: map
    k: 1
    measured: ''
    origin: ''
    range: 0.0
    region: 20x10
    sensors: ''
    sink: ''
    skip_incomplete: false
    status_period: 1.0
    status_timeout: 5.0
    targets: ''
    use_sim_time: false
    walls: ''
