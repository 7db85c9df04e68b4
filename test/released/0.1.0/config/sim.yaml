# The defaults of sim.launch.py and `sthga sim`: a whole life in about a minute.
# To change some, pass name:=value, or a file like this one as params_file:=FILE.
/**:
  ros__parameters:
    region: 50x50
    count: 80
    range: 20.0

    # Batteries last seconds instead of months, and the protocol's times shrink with them.
    endurance_min: 6.0
    endurance_max: 11.0
    failure_rate: 6.0
    slot: 3.0
    report_period: 0.25
    status_timeout: 1.25
    handover_lead: 0.4
    valid_for: 5.0
