# An event in EarthRanger, through Gundi:
#
#   export GUNDI_API_KEY=...   # from your connection in the Gundi portal
#   scorer notify --brokers localhost:9092 --incidents \
#     --webhook https://sensors.api.gundiservice.org/v2/events/ --webhook-template gundi.yaml
#
# Checked against https://support.earthranger.com/documentation-for-developers/gundi-api, but not run against Gundi.
# That page allows one request a minute, so consider --limit 1/m or --min-severity critical.
headers:
  apikey: ${env:GUNDI_API_KEY}
# Each request makes a new event, so ends are not sent. An event must have a location.
send_on: [opened, reported, escalated]
only_with_place: true
body:
  source: ${object}
  title: "${who}: ${reason}"
  # This must be an event type of your EarthRanger site, and event_details must match that type's schema.
  event_type: offcourse_alert
  recorded_at: ${end}
  location:
    lat: ${lat}
    lon: ${lon}
  event_details:
    kind: ${kind}
    severity: ${severity}
    rule: ${rule}
    link: ${url}
