// What the Go side sends: see the packages incident, board, basemap, dashboard and report, and dashboard/openapi.yaml.

/** x and y, or longitude and latitude, of one position after another. */
type Line = number[];

interface Stretch {
  id: string;
  open: boolean;
  withdrawn?: boolean;
  reason: string;
  start: string;
  end: string;
  line: Line;
}

/** One object's way, with those of its stretches that are part of an incident. A silence is a trip with none. */
interface Trip {
  id: string;
  object: string;
  trip: string;
  open: boolean;
  reason: string;
  start: string;
  end: string;
  score: number;
  p_value: number;
  line: Line;
  stretches?: Stretch[];
  raised_by?: string;
}

interface Look {
  time: string;
  score: number;
}

/** An incident's trips, the strangest first. The rest is about that one. */
interface Drawing {
  trips: Trip[];
  history?: Look[];
  similar?: Line[];
}

interface Area {
  polygons?: [number, number][][][];
  centre?: [number, number];
  radius_m?: number;
}

interface Zone extends Area {
  name: string;
  mute: boolean;
}

interface Answer {
  id: string;
  kind: string;
  by: string;
  at: string;
  note?: string;
  undone?: { by: string; at: string };
  object?: string;
  group?: string;
  of_kind?: string;
  zone?: string;
  area?: Area;
  until?: string;
}

interface AnswerRequest {
  kind: string;
  note: string;
  incident: string;
  alerts: string[];
  of_kind: string;
  object: string;
  group: string;
  zone: string;
  place: [number, number];
  until: string;
}

interface Incident {
  id: string;
  kind: string;
  severity: string;
  rule?: string;
  objects: string[];
  groups?: string[];
  alerts: string[];
  start: string;
  end: string;
  open: boolean;
  cleared?: boolean;
  cleared_because?: string;
  score: number;
  reason: string;
  place?: [number, number];
  planar?: boolean;
  raised_at?: string;
  changed_at?: string;
  names?: Record<string, string>;
  zones?: string[];
  map_url?: string;
  status_text: string;
  acknowledged: boolean;
  unanswered?: string[];
  learning?: { state: "learnt" | "waiting" | "not_learnt"; text: string };
  verdict?: "real" | "normal";
  muted: boolean;
  answers?: Answer[];
}

interface IncidentPage {
  incidents: Incident[];
  total: number;
  next?: string;
  horizon?: string;
}

interface Stats {
  days: { date: string; incidents: number; alerts: number; real: number; normal: number }[];
  alert_rate?: number;
  trips_judged: number;
  trips_alerted: number;
}

interface Desk {
  incidents: Incident[];
  open: number;
  mutes: Answer[];
  answered: number;
  groups: string[];
  more_groups: boolean;
}

interface BaseMap {
  vector: boolean;
  min_zoom: number;
  max_zoom: number;
  sea: boolean;
  /** West, south, east and north. */
  bounds: number[];
  /** In a report, by "z/x/y": a Tile, or the data URL of an image. */
  tiles?: Record<string, any>;
}

/** Paths by class, in a square 4096 wide. */
interface Tile {
  paths: Record<string, Line[]> | null;
  labels?: { text: string; x: number; y: number }[];
}

interface Routes {
  planar: boolean;
  trips: { group: string; line: Line }[];
}

interface Trail {
  line: Line;
  times: number[];
}

interface Positions {
  planar: boolean;
  ids: string[];
  names: string[];
  groups: string[];
  places: Line;
  headings: number[];
  more: boolean;
  trails: Record<string, Trail>;
}

interface Health {
  state: "" | "restoring" | "learning" | "scoring" | "offline" | "no_kafka";
  have: number;
  need: number;
  model_published?: string;
  lag: number;
  lag_seconds: number;
  fixes_per_second: number;
  drops: Record<string, number> | null;
  rejects: Record<string, number> | null;
}

/** What has changed since the revision that the page last saw. */
interface News {
  /** Differs after a restart of the server, whose revisions then begin again. */
  run: string;
  /** Differs once the server has another page to offer than this one. */
  edition: string;
  now: string;
  revision: number;
  /** Those of each listed incident that has changed. */
  trips?: Record<string, Trip[]>;
  model: string;
  pinned: boolean;
  frozen: boolean;
  feed_stopped?: string;
  notices?: { id: string; text: string }[];
  health: Health;
  reading: boolean;
  digest: string;
  /** Left out unless the digest has changed. */
  desk?: Desk;
}

interface ViewLine {
  view: string;
  state: "over" | "under" | "usual" | "unknown";
  score: number;
  threshold: number;
  reason: string;
}

/** A GeoJSON LineString, or a Point if it has one position. */
interface Geometry {
  type: string;
  coordinates: number[] | number[][];
}

interface Explanation {
  object: string;
  name?: string;
  group?: string;
  time: string;
  place: [number, number];
  model?: string;
  views: ViewLine[];
  rules?: ViewLine[];
  all: ViewLine;
  alerts: { id: string }[];
  track: Geometry;
  usual: { geometry: Geometry }[];
}

interface FileReport {
  kind: "alerts" | "patterns";
  incidents: Incident[];
  drawings: Record<string, Drawing>;
  dropped: number;
  routes: Routes;
  usual: number;
}

interface Setup {
  report?: FileReport;
  edition?: string;
  tiles?: string;
  attribution?: string;
  basemap?: BaseMap;
  zones?: Zone[];
  read_only?: boolean;
  caveat?: string;
}

// The page's own.

/** The chosen incident and the filters; empty for none. */
type Choice = {
  alert: string;
  /** The object to explain, and the time; empty for its latest fix. */
  why: string;
  at: string;
  object: string;
  group: string;
  /** "history", which alone heeds the filters below. */
  view: string;
  verdict: string;
  from: string;
  to: string;
  sort: string;
};

/** An answer, or the undoing of one, on its way to the server. */
interface Sending {
  id: string;
  given: number;
  about: string;
  by: string;
  answer?: Partial<AnswerRequest>;
  undoes?: string;
  state: "saving" | "saved" | "failed";
  trouble: string;
}

interface Drawn {
  incident: Incident;
  trips: Trip[];
}

/** A place on the flat map. y grows downwards. */
interface Spot {
  x: number;
  y: number;
}

interface Bounds {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

/** An object, gliding from where it was to where it is. */
interface Mover extends Spot {
  id: string;
  name: string;
  group: string;
  heading: number;
  from: Spot;
}

/** Something on the screen that can be pointed at. */
interface Target extends Spot {
  text: string;
  alert?: string;
  object?: string;
}
