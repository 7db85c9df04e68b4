# For a network that must last for months on batteries: params_file:=config/months.yaml
# It suits sensors that report once an hour, and sleepers that announce a next_report of an hour.
# scheduler.yaml suits robots, which report every second.
/**:
  ros__parameters:
    # Give region or targets here, or as a launch argument.
    region: ''
    frame_id: map

    # There is no slot, so a set stays awake until its batteries call for a change.

    # A sensor is dead after two reports in a row are missing. A silent death is a hole that long.
    status_timeout: 9000.0
    # From the check-in at which a sleeper gets its order until it must have reported ACTIVE.
    wake_timeout: 600.0
    # Enough for a sleeper that misses one check-in, and for another to replace it.
    handover_lead: 10800.0

    # The schedule is repeated every six minutes. If the scheduler dies, all wake after an hour.
    valid_for: 3600.0
    # A restarted scheduler plans with those that it has heard by then, and adds the others later.
    listen: 60.0
    batch_period: 60.0

    # Measure these two on your hardware.
    wake_cost: 60.0
    sleep_drain: 0.0001
