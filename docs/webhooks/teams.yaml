# A card in a Microsoft Teams channel, through a workflow that begins with "When a Teams webhook request is received":
#
#   export OFFCOURSE_WEBHOOK=...   # the workflow's URL, which is a secret
#   scorer notify --brokers localhost:9092 --incidents --webhook-template teams.yaml
#
# Checked against Microsoft's pages "Create and send messages" and "TextRun", but not run against Teams.
# A TextBlock would read names as Markdown, and so let one become a link. A TextRun does not.
send_on: [opened, reported, escalated, cleared]
body:
  type: message
  attachments:
    - contentType: application/vnd.microsoft.card.adaptive
      content:
        $schema: http://adaptivecards.io/schemas/adaptive-card.json
        type: AdaptiveCard
        version: "1.2"
        body:
          - type: RichTextBlock
            inlines: [{type: TextRun, weight: bolder, text: "${title}"}]
          - type: RichTextBlock
            inlines: [{type: TextRun, text: "${reason}"}]
          - type: TextBlock
            text: "${end} ${url}"
            wrap: true
