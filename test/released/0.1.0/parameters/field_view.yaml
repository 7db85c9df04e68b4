/field_view:
  ros__parameters:
    angles: auto
    cell_size: 0.0
    clearance: 0.0
    columns: ''
    communication_range: 0.0
    coordinates: auto
    decimal: auto
    encoding: ''
    format: auto
    frame_id: map
    k: 1
    measured: ''
    origin: ''
    range: 0.0
    record: unwanted.gif
    region: 20x10
    sensors: ''
    sink: ''
    skip_incomplete: false
    status_timeout: 5.0
    targets: ''
    use_sim_time: false
    walls: ''
    window: 'false'
