// Short names for the API's messages, which ../common/v1.d.ts defines.
type Point = Pick<v1.Position, "latitude" | "longitude">;
type Fix = With<v1.Location, "receive_time">;
type Reason = v1.Reason;
type ChainStep = v1.ChainStep;
type TrackPoint = v1.TrackPoint;
type Receiver = v1.Receiver;
type Sighting = With<v1.Sighting, "position">;

// What a sender can both claim and sign.
type Said = Omit<v1.SignedFields, "status"> & Partial<Pick<v1.Claims, "earlier_ids">>;

interface Signer extends v1.Signer {
  authenticated_location?: Fix;
}

interface Aircraft extends With<v1.Aircraft, "last_seen_time"> {
  authenticated_location?: Fix;
  sightings: Sighting[];
}

type Target = With<v1.Target, "movement">;

interface Sender extends With<v1.Sender, "first_seen_time" | "last_seen_time"> {
  authenticated_location?: Fix;
  claims: v1.Claims & { location?: Fix };
  other_signers: Signer[];
  sightings: Sighting[];
}

interface Update extends With<v1.WatchTargetsResponse, "server_time"> {
  targets: Target[];
}

interface Judgement extends Omit<v1.VerifyFramesResponse, "aircraft"> {
  earlier_observations: Sender[];
  senders: Sender[];
  aircraft: Aircraft[];
  targets: Target[];
}

interface Observation extends v1.Observation {
  sender: Sender;
}

// RFC 9083.
interface RdapAnswer {
  status?: string[];
  description?: string[];
  events?: { eventAction: string; eventDate: string }[];
  entities?: { roles?: string[]; vcardArray?: [string, [string, object, string, string][]] }[];
  remarks?: { title: string; description: string[] }[];
}

// One marker and one row.
interface Entry {
  // The DET of an aircraft, or else the address.
  key: string;
  // The DET or the ID that it proves or claims.
  name: string;
  state: string;
  target: Target;
  fix?: v1.Movement & Point;
  trail: TrackPoint[];
  // The time of its movement, and that time's age once it is old.
  timeMs: number;
  ageSeconds?: number;
}

// Where a registry answers who is behind a DET. Either may be empty.
interface RegistryUrls {
  rdap_url: string;
  console_url: string;
}

interface MapSettings extends RegistryUrls {
  tile_url: string;
  tile_attribution: string;
  // The least and the greatest zoom of the verifier's own tiles, if it has any.
  tile_zooms?: [number, number];
  peers: (RegistryUrls & { name: string })[];
}
