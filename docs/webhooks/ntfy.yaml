# A push message through ntfy. JSON goes to the server's root URL, and not to the topic's:
#
#   export NTFY_TOPIC=...   # anyone who knows the name of an open topic can read it
#   scorer notify --brokers localhost:9092 --incidents --webhook https://ntfy.sh/ --webhook-template ntfy.yaml
#
# Checked against https://docs.ntfy.sh/publish/#publish-as-json, but not run against ntfy.
#
# For a topic that needs a login, add:
# headers:
#   Authorization: Bearer ${env:NTFY_TOKEN}
send_on: [opened, reported, escalated, cleared]
body:
  topic: ${env:NTFY_TOPIC}
  title: ${title}
  message: ${reason}
  priority: ${priority}
  click: ${url}
