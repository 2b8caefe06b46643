openapi: 3.1.0
info:
  title: offcourse
  version: "1"
  description: >-
    Incidents, and what people say of them. Later releases add routes and fields, and keep these.
    Names and notes are users' text: escape them wherever they are shown.
security: [{}, { bearer: [] }, { basic: [] }]
paths:
  /api/v1/incidents:
    get:
      operationId: listIncidents
      summary: Search the incidents
      parameters:
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/object"
        - $ref: "#/components/parameters/group"
        - $ref: "#/components/parameters/kind"
        - $ref: "#/components/parameters/zone"
        - $ref: "#/components/parameters/status"
        - $ref: "#/components/parameters/verdict"
        - $ref: "#/components/parameters/search"
        - $ref: "#/components/parameters/severity"
        - $ref: "#/components/parameters/sort"
        - $ref: "#/components/parameters/tz"
        - $ref: "#/components/parameters/older"
        - { name: limit, in: query, schema: { type: integer, minimum: 1, maximum: 1000, default: 100 } }
        - { name: after, in: query, description: The `next` of the page before., schema: { type: string } }
      responses:
        "200": { description: One page., content: { application/json: { schema: { $ref: "#/components/schemas/Page" } } } }
        default: { $ref: "#/components/responses/Refusal" }
  /api/v1/incidents.csv:
    get:
      operationId: exportIncidents
      summary: Export all incidents that match, as far back as the topic keeps them
      parameters:
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/object"
        - $ref: "#/components/parameters/group"
        - $ref: "#/components/parameters/kind"
        - $ref: "#/components/parameters/zone"
        - $ref: "#/components/parameters/status"
        - $ref: "#/components/parameters/verdict"
        - $ref: "#/components/parameters/search"
        - $ref: "#/components/parameters/severity"
        - $ref: "#/components/parameters/sort"
        - $ref: "#/components/parameters/tz"
      responses:
        "200":
          description: A header, and a row for each, in the order of `sort`. A byte-order mark comes first unless all is ASCII.
          content: { text/csv: { schema: { type: string } } }
        default: { $ref: "#/components/responses/Refusal" }
  /api/v1/incidents/{id}:
    get:
      operationId: getIncident
      summary: One incident
      parameters: [{ $ref: "#/components/parameters/incident" }]
      responses:
        "200": { description: The incident., content: { application/json: { schema: { $ref: "#/components/schemas/Incident" } } } }
        default: { $ref: "#/components/responses/Refusal" }
  /api/v1/incidents/{id}/events:
    get:
      operationId: getEvents
      summary: The latest event of each of an incident's latest 40 alerts
      parameters: [{ $ref: "#/components/parameters/incident" }]
      responses:
        "200":
          description: Events as in the anomalies topic; see docs/schema/event.schema.json.
          content: { application/json: { schema: { type: array, items: { type: object } } } }
        default: { $ref: "#/components/responses/Refusal" }
  /api/v1/explanation:
    get:
      operationId: explain
      summary: What each view makes of one object at one fix, whether it alerted or not
      description: The model in use judges the object's fixes again. 404 says that there is no such fix, or no model yet.
      parameters:
        - { name: object, in: query, required: true, description: The object's id., schema: { type: string } }
        - name: at
          in: query
          description: "Its latest fix up to this time is explained. As `from`, in UTC. Default: its latest of all."
          schema: { type: string }
      responses:
        "200": { description: The answer., content: { application/json: { schema: { $ref: "#/components/schemas/Explanation" } } } }
        default: { $ref: "#/components/responses/Refusal" }
  /api/v1/stats:
    get:
      operationId: getStats
      summary: Count the incidents that match, by day
      parameters:
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/object"
        - $ref: "#/components/parameters/group"
        - $ref: "#/components/parameters/kind"
        - $ref: "#/components/parameters/zone"
        - $ref: "#/components/parameters/status"
        - $ref: "#/components/parameters/verdict"
        - $ref: "#/components/parameters/search"
        - $ref: "#/components/parameters/severity"
        - $ref: "#/components/parameters/sort"
        - $ref: "#/components/parameters/tz"
        - $ref: "#/components/parameters/older"
        - name: utc_offset
          in: query
          description: Where days begin, in minutes east of Greenwich. Prefer `tz`, which follows summer time.
          schema: { type: integer, minimum: -840, maximum: 840, default: 0 }
      responses:
        "200": { description: The counts., content: { application/json: { schema: { $ref: "#/components/schemas/Stats" } } } }
        default: { $ref: "#/components/responses/Refusal" }
  /api/v1/answers:
    get:
      operationId: listAnswers
      summary: All answers, undone or not, oldest first
      responses:
        "200":
          description: The answers.
          content: { application/json: { schema: { type: array, items: { $ref: "#/components/schemas/Answer" } } } }
        default: { $ref: "#/components/responses/Refusal" }
    post:
      operationId: giveAnswer
      summary: Acknowledge, mute, or give a verdict
      description: Refused with 403 from another origin, or under --read-only.
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Request" }
            examples:
              acknowledge: { value: { kind: acknowledge, incident: c07be35a689f2c41, by: night shift, note: Rang the driver. } }
              mute: { value: { kind: mute, group: route-7, until: 4h, by: night shift } }
      responses:
        "201": { description: It is stored., content: { application/json: { schema: { $ref: "#/components/schemas/Answer" } } } }
        default: { $ref: "#/components/responses/Refusal" }
  /api/v1/answers/{id}:
    delete:
      operationId: undoAnswer
      summary: Undo an answer, which stays on record
      parameters:
        - { name: id, in: path, required: true, schema: { type: string } }
        - name: by
          in: query
          description: "Who undoes it. Default: the user name of basic authentication."
          schema: { type: string, maxLength: 256 }
      responses:
        "200": { description: It is undone., content: { application/json: { schema: { $ref: "#/components/schemas/Answer" } } } }
        default: { $ref: "#/components/responses/Refusal" }
  /api/v1/zones:
    get:
      operationId: listZones
      summary: The zones of --zones, smallest first
      responses:
        "200":
          description: The zones.
          content: { application/json: { schema: { type: array, items: { $ref: "#/components/schemas/Zone" } } } }
        default: { $ref: "#/components/responses/Refusal" }
  /api/v1/openapi.yaml:
    get:
      operationId: describe
      summary: This file
      responses:
        "200": { description: This file., content: { application/yaml: { schema: {} } } }
components:
  securitySchemes:
    bearer: { type: http, scheme: bearer, description: The dashboard's password. }
    basic: { type: http, scheme: basic, description: "Your name, and the dashboard's password." }
  parameters:
    incident: { name: id, in: path, required: true, description: The id of an incident or of any of its alerts., schema: { type: string } }
    from:
      name: from
      in: query
      description: "A time in RFC 3339, a date in `tz`, or a span back from now such as 90m or 7d."
      schema: { type: string }
    to: { name: to, in: query, description: Like `from`. A date includes its whole day., schema: { type: string } }
    object: { name: object, in: query, description: An object's whole id or name., schema: { type: string } }
    group: { name: group, in: query, schema: { type: string } }
    kind: { name: kind, in: query, schema: { type: string } }
    zone: { name: zone, in: query, schema: { type: string } }
    status: { name: status, in: query, schema: { type: string, enum: [open, ended, cleared] } }
    verdict: { name: verdict, in: query, schema: { type: string, enum: [real, normal, none] } }
    search:
      name: search
      in: query
      description: "Any text shown of an incident, or a note. In double quotes, an object's whole id or name."
      schema: { type: string }
    severity: { name: severity, in: query, schema: { type: string, enum: [info, warning, critical] } }
    sort: { name: sort, in: query, description: The latest or the strangest first., schema: { enum: [time, score], default: time } }
    tz: { name: tz, in: query, description: "The time zone of dates, such as Europe/Oslo.", schema: { type: string, default: UTC } }
    older:
      name: older
      in: query
      description: "Read the whole topic if there is a `horizon`, which takes a while."
      schema: { type: boolean, default: false }
  responses:
    Refusal:
      description: >-
        400 wrong input, 401 no password, 403 may not write, 404 no such id, 415 not JSON, 429 too many wrong passwords, 503
        Kafka is away.
      content:
        application/json: { schema: { type: object, required: [error], properties: { error: { type: string } } } }
        text/plain: { schema: { type: string } }
  schemas:
    Time: { type: string, format: date-time }
    Names: { type: array, items: { type: string } }
    Place: { type: array, items: { type: number }, minItems: 2, maxItems: 2, description: "Longitude and latitude, or planar x and y." }
    Incident:
      type: object
      required: [schema, id, kind, objects, alerts, start, end, open, score, reason, acknowledged, muted]
      properties:
        schema: { type: integer, const: 1 }
        id: { type: string, description: The id of its first alert. }
        kind:
          type: string
          description: "off_route, standing, turn, speed, course, hour, tracker, zone, silence, feed_silence, or a later one."
        severity: { type: string, description: "info, warning or critical." }
        rule: { type: string, description: The rule that raised it or set its severity. }
        measured: { type: number, description: "The figure behind its strangest alert's reason, in `unit`." }
        usual: { type: number }
        unit: { type: string, description: "m, s or m/s. Without it there are no figures." }
        objects: { $ref: "#/components/schemas/Names" }
        groups: { $ref: "#/components/schemas/Names" }
        alerts: { $ref: "#/components/schemas/Names" }
        start: { $ref: "#/components/schemas/Time" }
        end: { $ref: "#/components/schemas/Time" }
        open: { type: boolean, description: One of its alerts is open. }
        cleared: { type: boolean, description: All of its alerts were withdrawn. }
        cleared_because: { type: string }
        status_text: { type: string, description: "For people, such as 'open, critical, acknowledged'." }
        score: { type: number, description: The highest of its alerts. }
        reason: { type: string }
        place: { $ref: "#/components/schemas/Place" }
        planar: { type: boolean }
        raised_at: { $ref: "#/components/schemas/Time" }
        changed_at: { $ref: "#/components/schemas/Time" }
        names: { type: object, additionalProperties: { type: string }, description: The names of those objects that have one. }
        zones: { $ref: "#/components/schemas/Names" }
        map_url: { type: string }
        acknowledged: { type: boolean, description: An acknowledgement or a verdict covers each of its alerts. }
        unanswered: { $ref: "#/components/schemas/Names", description: "The alerts that no answer covers, if others are covered." }
        learning:
          type: object
          description: What came of its latest verdict.
          required: [state, text]
          properties:
            state: { type: string, enum: [learnt, waiting, not_learnt] }
            model: { type: string }
            text: { type: string }
        verdict: { type: string, enum: [real, normal] }
        muted: { type: boolean }
        answers: { type: array, items: { $ref: "#/components/schemas/Answer" }, description: Without their alerts and polygons. }
    Explanation:
      type: object
      required: [object, time, place, views, all, alerts, track, usual]
      properties:
        object: { type: string }
        name: { type: string }
        trip: { type: string, description: Left out between trips. }
        group: { type: string }
        time: { $ref: "#/components/schemas/Time", description: That of the fix. }
        place: { $ref: "#/components/schemas/Place" }
        planar: { type: boolean }
        model: { type: string }
        views: { type: array, items: { $ref: "#/components/schemas/View" } }
        rules:
          type: array
          description: One for each rule that is about the object. Its score is the share of its limit that is used up.
          items: { $ref: "#/components/schemas/View" }
        all: { $ref: "#/components/schemas/View", description: All views together. }
        alerts:
          type: array
          description: Those that cover the fix.
          items: { type: object, required: [id, type, raised, start, end, score, anomalous, reason] }
        track: { type: object, description: "The object's recent way, in GeoJSON." }
        usual:
          type: array
          description: The reference trips most like it.
          items: { type: object, required: [geometry] }
    View:
      type: object
      required: [view, state, score, threshold, reason]
      properties:
        view: { type: string }
        rule: { type: string }
        family: { type: string }
        kind: { type: string }
        state: { type: string, enum: [over, under, usual, unknown] }
        score: { type: number }
        threshold: { type: number, description: The score at which an alert opens. }
        measured: { type: number }
        usual: { type: number }
        unit: { type: string }
        reason: { type: string }
    Page:
      type: object
      required: [incidents, total, reading]
      properties:
        incidents: { type: array, items: { $ref: "#/components/schemas/Incident" } }
        total: { type: integer, description: "How many match, on all pages." }
        next: { type: string, description: Left out on the last page. }
        reading: { type: boolean, description: The dashboard has just started and has not read all yet. }
        horizon: { $ref: "#/components/schemas/Time", description: Incidents that ended by then may be missing; see `older`. }
    Stats:
      type: object
      required: [days, trips_judged, trips_alerted, reading]
      properties:
        days:
          type: array
          items:
            type: object
            required: [date, incidents, alerts, real, normal]
            properties:
              date: { type: string, format: date }
              incidents: { type: integer }
              alerts: { type: integer, description: A trip's alert is not counted where a stretch's says the same. }
              real: { type: integer }
              normal: { type: integer }
        alert_rate: { type: number, description: The model's --alert-rate. }
        trips_judged: { type: integer, description: "Since the scorers started, whatever the query." }
        trips_alerted: { type: integer }
        reading: { type: boolean }
        horizon: { $ref: "#/components/schemas/Time" }
    Request:
      type: object
      required: [kind]
      additionalProperties: false
      properties:
        kind: { type: string, enum: [acknowledge, mute, normal, real] }
        by: { type: string, maxLength: 256, description: "Default: the user name of basic authentication. One of the two is needed." }
        note: { type: string, maxLength: 2000 }
        id: { type: string, pattern: "^[a-z0-9]{16}$", description: "Choose one, and a request that is sent again makes no second answer." }
        incident: { type: string, description: For all but a mute. }
        alerts: { $ref: "#/components/schemas/Names", description: "Those of its alerts that the person saw. Default: all." }
        of_kind: { type: string, description: The kind of alert to mute. }
        object: { type: string, description: "A mute holds what meets all of object, group, of_kind, and zone or place." }
        group: { type: string }
        zone: { type: string }
        place: { $ref: "#/components/schemas/Place" }
        radius_m: { type: number, exclusiveMinimum: 0, description: "Around the place. Default: 500." }
        until: { type: string, description: "When a mute ends: a time, a date, or a span such as 4h or 7d. At most a year." }
    Answer:
      type: object
      required: [version, id, kind, by, at]
      properties:
        version: { type: integer, enum: [1, 2], description: 2 if it has of_kind or more_areas. }
        id: { type: string }
        kind: { type: string, enum: [acknowledge, mute, normal, real] }
        by: { type: string }
        at: { $ref: "#/components/schemas/Time" }
        note: { type: string }
        undone: { type: object, required: [by, at], properties: { by: { type: string }, at: { $ref: "#/components/schemas/Time" } } }
        alerts:
          type: array
          items:
            type: object
            required: [id, object, from, to]
            properties:
              id: { type: string }
              object: { type: string }
              from: { $ref: "#/components/schemas/Time" }
              to: { $ref: "#/components/schemas/Time" }
        object: { type: string }
        group: { type: string }
        zone: { type: string }
        of_kind: { type: string }
        area: { $ref: "#/components/schemas/Area" }
        more_areas: { type: array, items: { $ref: "#/components/schemas/Area" }, description: The other zones of that name. }
        until: { $ref: "#/components/schemas/Time" }
    Area:
      type: object
      properties:
        polygons: { type: array, items: { type: array }, description: The coordinates of a GeoJSON MultiPolygon. }
        centre: { $ref: "#/components/schemas/Place" }
        radius_m: { type: number }
    Zone:
      allOf: [{ $ref: "#/components/schemas/Area" }]
      required: [name, mute]
      properties: { name: { type: string }, mute: { type: boolean } }
