// Short names for the API's messages, which ../common/v1.d.ts defines.
type Right = v1.CallerRight;
type Caller = v1.Caller;
type Endorsement = v1.Endorsement;
type Zone = v1.Zone;
type Authority = v1.Authority;
type AuthorityKey = With<v1.AuthorityKeysKey, "start_time" | "expire_time">;
type PrivateDetails = v1.PrivateDetails;
type DnsRecords = With<v1.DnsRecords, "ttl">;
type CheckResult = v1.CheckResult;
type AuditEntry = With<v1.AuditEntry, "time">;
type EnrolmentToken = With<v1.EnrolmentToken, "expire_time">;
type AccessToken = With<v1.AccessToken, "expire_time">;
type StoredToken = EnrolmentToken | AccessToken;

interface Registration extends With<v1.Registration, "start_time" | "expire_time" | "create_time"> {
  hold?: With<v1.Hold, "create_time">;
}

interface BatchResult extends v1.BatchCreateRegistrationsResponseResult {
  registration?: Registration;
  existing?: Registration;
}

// A row of a fleet's file, and what the registry has last said of it.
interface FleetRow extends v1.ParseFleetResponseRow {
  result?: BatchResult;
  // It has passed the preview, but the import broke off before its answer came.
  fate?: "Not known" | "Not sent";
}

// What a page is opened with: the rest of its address, and where to send the files that are dropped on it.
interface Visit {
  id: string;
  query: URLSearchParams;
  onDrop: (take: (files: File[]) => void) => void;
}

// `actions` stand beside the title.
interface Page {
  title: string;
  actions?: import("../common/dom.js").Child[];
  body: import("../common/dom.js").Child[];
}

// The cells of a table, by the names of their columns.
type Columns<Item> = Record<string, (item: Item) => import("../common/dom.js").Child>;
