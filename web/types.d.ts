// The parts of the API's JSON that the page reads. proto/dime/v1 defines them.
interface Point { latitude: number; longitude: number }

interface Fix extends Partial<Point> {
  height_m?: number;
  speed_mps?: number;
  track_degrees?: number;
  receive_time: string;
}

interface Reason { code: string; kind: string; message: string; count: number }

interface ChainStep {
  det: string;
  raa: number;
  hda: number;
  source: string;
  expire_time?: string;
  trusted: boolean;
  revocation: string;
  fault?: Reason;
}

interface TrackPoint extends Point { authenticated: boolean }

interface Sender {
  name: string;
  address: string;
  state: string;
  det: string;
  det_proven: boolean;
  authenticated_location?: Fix;
  claims: { basic_ids: { text: string }[]; location?: Fix; description: string; operator_id: string };
  adsb?: { callsign: string; authenticated_callsign: string; same_chain: boolean; flight_authorisation: string };
  reasons: Reason[];
  chain?: { status: string; steps: ChainStep[] };
  checks?: { time: boolean; receiver_range: boolean; sighting: boolean; revocation: boolean };
  sightings: { position: Point; radius_m: number; outcome: string }[];
  frames: number;
  last_seen_time: string;
  receivers: string[];
  transports: string[];
  track: TrackPoint[];
}

interface Receiver { receiver: string; position?: Point; health: string; accepted_count: string }

interface Update { senders: Sender[]; removed_addresses: string[]; caught_up: boolean; server_time: string }

interface Judgement {
  senders: Sender[];
  frame_count: number;
  malformed_count: number;
  bad_checksum_count: number;
  problems: { place: string; cause: string }[];
  warnings: string[];
}

// One marker and one row: the addresses that proved one DET, or one address that proved none.
interface Entry {
  key: string;
  // The best state first.
  senders: Sender[];
  // Other addresses that claim its DET.
  impostors: Sender[];
  isImpostor: boolean;
  // Set once it has been silent for a while.
  silentSeconds?: number;
  fix?: Fix & Point;
  authenticated: boolean;
}
