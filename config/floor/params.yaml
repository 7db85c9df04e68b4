# A warehouse floor on which each set covers 98% of the area. From the root of the checkout:
#   ./run sim params_file:=config/floor/params.yaml
# The map and the table come from these commands, run in this folder:
#   sthga generate floor -o floor.yaml
#   sthga generate --region floor.yaml --count 200 --range 6 --seed 13 -o sensors.csv
/**:
  ros__parameters:
    sensors: config/floor/sensors.csv
    region: config/floor/floor.yaml
    walls: region
    min_coverage: 0.98

    # One node speaks for all the sensors, and their batteries last a few seconds each.
    gateway: 'true'
    endurance_min: 4.0
    endurance_max: 7.0
    failure_rate: 0.0
    # Their gauges are exact. Choosing a cover among walls takes longer than on an empty square.
    reserve: 0.0
    handover_lead: 0.8
