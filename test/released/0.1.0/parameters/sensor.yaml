/sensor:
  ros__parameters:
    check_in: 0.0
    endurance: 600.0
    failure_rate: 0.0
    field_of_view: 0.0
    frame_id: map
    id: lone
    range: 8.0
    report_period: 1.0
    seed: 0
    sleep_drain: 0.0
    use_sim_time: false
    wake_cost: 0.0
    wake_delay: 0.0
    x: 5.0
    y: 5.0
    yaw: 0.0
