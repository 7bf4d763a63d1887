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

// Playback makes aircraft too, with only the fields that the map shows.
interface Aircraft extends Omit<With<v1.Aircraft, "last_seen_time">, "senders" | "impostors" | "more_impostors"> {
  senders: Pick<v1.AircraftRadio, "address">[];
  authenticated_location?: Fix;
  sightings: Sighting[];
}

interface Sender extends With<v1.Sender, "first_seen_time" | "last_seen_time"> {
  authenticated_location?: Fix;
  claims: v1.Claims & { location?: Fix };
  other_signers: Signer[];
  sightings: Sighting[];
}

interface Update extends Omit<With<v1.WatchSendersResponse, "server_time">, "aircraft"> {
  senders: Sender[];
  aircraft: Aircraft[];
}

interface Judgement extends Omit<v1.VerifyFramesResponse, "aircraft"> {
  earlier_observations: Sender[];
  senders: Sender[];
  aircraft: Aircraft[];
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

// One marker and one row: an aircraft at its signed position, or an address that proved no DET.
interface Entry {
  key: string;
  name: string;
  // A short name that tells it from others.
  label: string;
  state: string;
  aircraft?: Aircraft;
  // The one that best speaks for it first.
  senders: Sender[];
  // Other addresses that claim its DET.
  impostors: Sender[];
  isImpostor: boolean;
  // Of the signed position, or else of the last frame. Set only once that is old.
  ageSeconds?: number;
  fix?: Fix & Point;
}

// Where a registry answers who is behind a DET. Either may be empty.
interface RegistryUrls {
  rdap_url: string;
  console_url: string;
}

interface MapSettings extends RegistryUrls {
  tile_url: string;
  tile_attribution: string;
  peers: (RegistryUrls & { name: string })[];
}
