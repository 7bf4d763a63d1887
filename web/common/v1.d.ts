// The API's JSON. `./dev generate` writes this from proto/dime/v1.
declare namespace v1 {
  interface EnrolmentToken {
    name: string;
    authority: string;
    secret: string;
    expire_time?: string;
    registration: string;
    revoke_time?: string;
    acme_key: string;
    acme_registrations: number;
    is_bound: boolean;
    creator: string;
    label: string;
    create_time?: string;
  }
  interface AcmeAccount {
    name: string;
    authority: string;
    enrolment_token: string;
    status: string;
    registration_count: number;
    allowed_registrations: number;
  }
  interface NodeCertificate {
    name: string;
    acme_account: string;
    node_ids: string[];
    registration: string;
    certificate_pem: string;
    expire_time?: string;
    revoke_time?: string;
  }
  interface AccessToken {
    name: string;
    roles: string[];
    scope: string[];
    rate_limit: number;
    secret: string;
    expire_time?: string;
    revoke_time?: string;
    creator: string;
    label: string;
    create_time?: string;
  }
  interface AuditEntry {
    sequence: string;
    time?: string;
    actor: string;
    action: string;
    resource: string;
    authority_id: string;
    detail: string;
    hash: string;
    checkpoint?: AuditCheckpoint;
  }
  interface AuditCheckpoint {
    first_sequence: string;
    last_sequence: string;
    hash: string;
    signature: string;
    public_key: string;
  }
  interface CheckResult {
    topic: string;
    severity: string;
    message: string;
    remedy: string;
    registrations: string;
    authority: string;
  }
  interface Caller {
    actor: string;
    roles: CallerRight[];
    methods: CallerRight[];
  }
  interface CallerRight {
    name: string;
    scope: string[];
  }
  interface Endorsement {
    child_det: string;
    parent_det: string;
    link: string;
  }
  interface Zone {
    dns_name: string;
    ds_records: string[];
    publication?: Publication;
  }
  interface Publication {
    primary: string;
    serial: number;
    serial_time?: string;
    complete: boolean;
    waiting_count: string;
    compare_time?: string;
    problem: string;
  }
  interface Term {
    start_time?: string;
    expire_time?: string;
    ttl?: string;
  }
  interface Authority {
    name: string;
    display_name: string;
    private_registry_uri: string;
    name_servers: string[];
    custody: string;
    raa: number;
    hda: number;
    tier: string;
    state: string;
    det: string;
    public_key: string;
    start_time?: string;
    expire_time?: string;
    certificate_pem: string;
    issuer_certificates_pem: string;
    root_certificate_pem: string;
    endorsements: Endorsement[];
    zones: Zone[];
    has_next_key: boolean;
    revoke_time?: string;
    revoke_reason: string;
    has_country_zone: boolean;
    policy?: HdaPolicy;
  }
  interface HdaPolicy {
    sessions_per_day: number;
    late_renewal?: string;
    private_retention?: string;
    refuses_stolen: boolean;
  }
  interface AuthorityKeys {
    keys: AuthorityKeysKey[];
  }
  interface AuthorityKeysKey {
    det: string;
    public_key: string;
    state: string;
    start_time?: string;
    expire_time?: string;
    issuer_det: string;
  }
  interface EndorsementApplication {
    authority_id: string;
    public_key: string;
    display_name: string;
    private_registry_uri: string;
    name_servers: string[];
    zones: Zone[];
    create_time?: string;
    signature: string;
    certificate_request?: string;
  }
  interface Grant {
    steps: GrantStep[];
    zones: Zone[];
  }
  interface GrantStep {
    endorsement: string;
    certificate: string;
  }
  interface Reason {
    code: string;
    kind: string;
    message: string;
    count: number;
    last_time?: string;
    seconds?: number;
    metres?: number;
    receiver: string;
  }
  interface Registration {
    name: string;
    authority: string;
    entity_type: number;
    broadcast?: Broadcast;
    det: string;
    public_key: string;
    state: string;
    start_time?: string;
    expire_time?: string;
    certificate_pem: string;
    issuer_certificates_pem: string;
    endorsements: Endorsement[];
    dns_name: string;
    is_session: boolean;
    create_time?: string;
    suspend_time?: string;
    revoke_time?: string;
    reason: string;
    has_fixed_end: boolean;
    adsb?: AircraftAddress;
    hold?: Hold;
    restrictions: Restriction[];
    suspicions: string[];
    warnings: string[];
    previous_expire_time?: string;
  }
  interface Restriction {
    action: string;
    actor: string;
    time?: string;
    reason: string;
  }
  interface OwnerProof {
    time?: string;
    nonce: string;
    signature: string;
  }
  interface Change {
    cursor: string;
    time?: string;
    action: string;
    resource: string;
    registration?: Registration;
  }
  interface DnsRecords {
    dns_name: string;
    ttl?: string;
    records: DnsRecordsRecord[];
    primary: string;
    is_primary_behind: boolean;
  }
  interface DnsRecordsRecord {
    type: string;
    type_number: number;
    data: string;
  }
  interface Hold {
    scope: string;
    create_time?: string;
    reason: string;
  }
  interface AircraftAddress {
    address: string;
    is_private: boolean;
    authorises_flight: boolean;
    token: string;
  }
  interface AddressRange {
    name: string;
    authority: string;
    first_address: string;
    last_address: string;
    is_private: boolean;
  }
  interface Broadcast {
    aircraft_type: number;
    other_ids: BroadcastId[];
    self_id?: BroadcastText;
    area?: BroadcastOperatingArea;
    classification?: BroadcastClassification;
    operator_id?: BroadcastText;
  }
  interface BroadcastId {
    id_type: number;
    id: string;
  }
  interface BroadcastText {
    kind: number;
    text: string;
  }
  interface BroadcastOperatingArea {
    aircraft_count: number;
    radius_m: number;
    floor_m: number;
    ceiling_m: number;
  }
  interface BroadcastClassification {
    classification_type: number;
    eu_class: number;
    eu_category: number;
  }
  interface PrivateDetails {
    serial_number: string;
    operator_name: string;
    contact: string;
    session_of: string;
    start_time?: string;
    end_time?: string;
    caveat: string;
  }
  interface CreateAuthorityRequest {
    authority_id: string;
    authority?: Authority;
    term?: Term;
    request_id: string;
  }
  interface GetAuthorityRequest {
    name: string;
  }
  interface ListAuthoritiesRequest {
    page_size: number;
    page_token: string;
  }
  interface ListAuthoritiesResponse {
    authorities: Authority[];
    next_page_token: string;
  }
  interface GetAuthorityKeysRequest {
    name: string;
  }
  interface UpdateAuthorityRequest {
    authority?: Authority;
    update_mask?: string;
  }
  interface GetTrustBundleRequest {
    since: string;
  }
  interface TrustBundle {
    content: string;
    version: string;
  }
  interface GetStatusListRequest {
    name: string;
  }
  interface StatusList {
    content: string;
  }
  interface ListAircraftLinksRequest {
    name: string;
    page_token: string;
  }
  interface ListAircraftLinksResponse {
    endorsements: string[];
    next_page_token: string;
  }
  interface ApplyForEndorsementRequest {
    name: string;
    with_certificate_request: boolean;
  }
  interface EndorseAuthorityRequest {
    application?: EndorsementApplication;
    term?: Term;
    replace: boolean;
  }
  interface ImportEndorsementRequest {
    grant?: Grant;
  }
  interface RollAuthorityKeyRequest {
    name: string;
    term?: Term;
    request_id: string;
  }
  interface RollZoneKeysRequest {
    name: string;
    finish: boolean;
    parent_ttl?: string;
    request_id: string;
  }
  interface ResynchroniseZonesRequest {
    name: string;
  }
  interface RevokeAuthorityRequest {
    name: string;
    reason: string;
    earlier_det: string;
  }
  interface CreateRegistrationRequest {
    registration?: Registration;
    certificate_request: string;
    request_id: string;
    term?: Term;
    private_details?: PrivateDetails;
    session_of: string;
    lost_code: string;
  }
  interface BatchCreateRegistrationsRequest {
    requests: CreateRegistrationRequest[];
    validate_only: boolean;
  }
  interface BatchCreateRegistrationsResponse {
    results: BatchCreateRegistrationsResponseResult[];
  }
  interface BatchCreateRegistrationsResponseResult {
    registration?: Registration;
    code: number;
    message: string;
    is_repeat: boolean;
    existing?: Registration;
  }
  interface ParseFleetRequest {
    csv: string;
    files: ParseFleetRequestFile[];
    authority: string;
  }
  interface ParseFleetRequestFile {
    name: string;
    content: string;
  }
  interface ParseFleetResponse {
    rows: ParseFleetResponseRow[];
    warnings: string[];
  }
  interface ParseFleetResponseRow {
    number: number;
    request?: CreateRegistrationRequest;
    error: string;
    serial_number: string;
  }
  interface GetDnsRecordsRequest {
    name: string;
  }
  interface GetRegistrationRequest {
    name: string;
  }
  interface ListRegistrationsRequest {
    page_size: number;
    page_token: string;
    authority: string;
    state: string;
    entity_type: number;
    expire_before_time?: string;
    serial_number: string;
    session_of: string;
    issuing_key: string;
    only_current: boolean;
    show_total_size: boolean;
    det_part: string;
    exclude_sessions: boolean;
    operator_id: string;
    caa_id: string;
    only_suspect: boolean;
    only_ended_with_hda: boolean;
    soonest_end_first: boolean;
  }
  interface ListRegistrationsResponse {
    registrations: Registration[];
    next_page_token: string;
    total_size?: string;
  }
  interface RenewRegistrationRequest {
    name: string;
    term?: Term;
    request_id: string;
    reason: string;
  }
  interface BatchRenewRegistrationsRequest {
    names: string[];
    term?: Term;
    keep_end: boolean;
  }
  interface BatchRenewRegistrationsResponse {
    results: BatchCreateRegistrationsResponseResult[];
  }
  interface SuspendRegistrationRequest {
    name: string;
    reason: string;
  }
  interface ResumeRegistrationRequest {
    name: string;
    reason: string;
    last_seen_time?: string;
  }
  interface HoldRegistrationRequest {
    name: string;
    reason: string;
  }
  interface ReleaseRegistrationRequest {
    name: string;
    reason: string;
    last_seen_time?: string;
    dismiss_suspicions: boolean;
  }
  interface RevokeRegistrationRequest {
    name: string;
    reason: string;
  }
  interface TransferRegistrationRequest {
    name: string;
    buyer?: CreateRegistrationRequest;
    reason: string;
  }
  interface ListChangesRequest {
    cursor: string;
    page_size: number;
  }
  interface ListChangesResponse {
    changes: Change[];
    cursor: string;
    has_more: boolean;
  }
  interface EnrolRequest {
    enrolment_token: string;
    certificate_request: string;
    broadcast?: Broadcast;
    private_details?: PrivateDetails;
    lost_code: string;
  }
  interface RenewOwnRegistrationRequest {
    name: string;
    time?: string;
    signature: string;
  }
  interface GetOwnRegistrationRequest {
    name: string;
    proof?: OwnerProof;
  }
  interface CreateOwnSessionRequest {
    name: string;
    proof?: OwnerProof;
    public_key: string;
    signature: string;
    term?: Term;
  }
  interface ListOwnSessionsRequest {
    name: string;
    proof?: OwnerProof;
    page_size: number;
    page_token: string;
  }
  interface ListOwnSessionsResponse {
    sessions: Registration[];
    next_page_token: string;
  }
  interface RevokeOwnRegistrationRequest {
    name: string;
    proof?: OwnerProof;
  }
  interface ReportLostRequest {
    lost_code: string;
  }
  interface CreateAddressRangeRequest {
    address_range?: AddressRange;
  }
  interface ListAddressRangesRequest {
    page_size: number;
    page_token: string;
  }
  interface ListAddressRangesResponse {
    address_ranges: AddressRange[];
    next_page_token: string;
  }
  interface DeleteAddressRangeRequest {
    name: string;
  }
  interface ResolveAircraftAddressRequest {
    address: string;
    time?: string;
    reason: string;
  }
  interface ResolveAircraftAddressResponse {
    registration: string;
    private_details?: PrivateDetails;
  }
  interface GetPrivateDetailsRequest {
    name: string;
    reason: string;
    time?: string;
  }
  interface UpdatePrivateDetailsRequest {
    name: string;
    private_details?: PrivateDetails;
    update_mask?: string;
    is_correction: boolean;
  }
  interface ErasePrivateDetailsRequest {
    name: string;
  }
  interface FindPersonRequest {
    operator_name: string;
    contact: string;
    reason: string;
    page_size: number;
    page_token: string;
  }
  interface FindPersonResponse {
    periods: FindPersonResponsePeriod[];
    enrolments: FindPersonResponseEnrolment[];
    next_page_token: string;
  }
  interface FindPersonResponsePeriod {
    registration?: Registration;
    private_details?: PrivateDetails;
  }
  interface FindPersonResponseEnrolment {
    name: string;
    private_details?: PrivateDetails;
  }
  interface ErasePersonRequest {
    operator_name: string;
    contact: string;
    reason: string;
    page_size: number;
    page_token: string;
  }
  interface ErasePersonResponse {
    erased: string[];
    held: string[];
    next_page_token: string;
  }
  interface CreateEnrolmentTokenRequest {
    authority: string;
    ttl?: string;
    acme_registrations: number;
    label: string;
    private_details?: PrivateDetails;
    request_id: string;
  }
  interface ListEnrolmentTokensRequest {
    page_size: number;
    page_token: string;
    newest_first: boolean;
  }
  interface ListEnrolmentTokensResponse {
    enrolment_tokens: EnrolmentToken[];
    next_page_token: string;
  }
  interface RevokeEnrolmentTokenRequest {
    name: string;
  }
  interface CreateAccessTokenRequest {
    access_token_id: string;
    access_token?: AccessToken;
    ttl?: string;
    request_id: string;
  }
  interface ListAccessTokensRequest {
    page_size: number;
    page_token: string;
    newest_first: boolean;
  }
  interface ListAccessTokensResponse {
    access_tokens: AccessToken[];
    next_page_token: string;
  }
  interface RevokeAccessTokenRequest {
    name: string;
    cascade: boolean;
  }
  interface ListAcmeAccountsRequest {
    page_size: number;
    page_token: string;
  }
  interface ListAcmeAccountsResponse {
    acme_accounts: AcmeAccount[];
    next_page_token: string;
  }
  interface RevokeAcmeAccountRequest {
    name: string;
    revoke_certificates: boolean;
  }
  interface BindRegistrationRequest {
    name: string;
    registration: string;
  }
  interface ListNodeCertificatesRequest {
    page_size: number;
    page_token: string;
  }
  interface ListNodeCertificatesResponse {
    node_certificates: NodeCertificate[];
    next_page_token: string;
  }
  interface RevokeNodeCertificateRequest {
    name: string;
    reason: string;
  }
  interface ListAuditEntriesRequest {
    page_size: number;
    page_token: string;
    resource: string;
    actor: string;
    start_time?: string;
    end_time?: string;
    newest_first: boolean;
    authority: string;
    action: string;
    reason: string;
    sequence: string;
  }
  interface ListAuditEntriesResponse {
    audit_entries: AuditEntry[];
    next_page_token: string;
  }
  interface GetAuditCheckpointRequest {
  }
  interface VerifyAuditLogRequest {
    page_size: number;
    page_token: string;
    earlier_checkpoint?: AuditCheckpoint;
  }
  interface VerifyAuditLogResponse {
    sequence: string;
    problem: string;
    next_page_token: string;
    checkpoint?: AuditCheckpoint;
  }
  interface RollAuditKeyRequest {
    request_id: string;
  }
  interface CheckInstallationRequest {
  }
  interface CheckInstallationResponse {
    results: CheckResult[];
    server_time?: string;
  }
  interface GetCallerRequest {
  }
  interface SignOutRequest {
    token: string;
  }
  interface Position {
    latitude: number;
    longitude: number;
  }
  interface Frame {
    time?: string;
    address: string;
    data: string;
    counter?: number;
    transport: string;
    receiver: string;
    receiver_position?: Position;
    time_is_guess: boolean;
    rssi_dbm?: number;
    may_be_repacked: boolean;
  }
  interface Location {
    latitude?: number;
    longitude?: number;
    geodetic_altitude_m?: number;
    pressure_altitude_m?: number;
    height_m?: number;
    height_is_above_ground: boolean;
    track_degrees?: number;
    speed_mps?: number;
    climb_mps?: number;
    status: number;
    time?: string;
    receive_time?: string;
    horizontal_accuracy_m?: number;
    vertical_accuracy_m?: number;
    pressure_accuracy_m?: number;
    speed_accuracy_mps?: number;
    time_accuracy_s?: number;
  }
  interface BasicId {
    id_type: number;
    aircraft_type: number;
    text: string;
    id: string;
  }
  interface Claims {
    basic_ids: BasicId[];
    location?: Location;
    description: string;
    operator_id: string;
    operator_position?: Position;
    earlier_ids: BasicId[];
  }
  interface SignedFields {
    basic_ids: BasicId[];
    description: string;
    operator_id: string;
    operator_position?: Position;
    status?: number;
  }
  interface Sender {
    name: string;
    address: string;
    state: string;
    det: string;
    det_proven: boolean;
    impostor: boolean;
    authenticated_location?: Location;
    claims?: Claims;
    reasons: Reason[];
    chain?: Chain;
    checks?: Checks;
    sightings: Sighting[];
    ledger?: Ledger;
    dialects: string[];
    frames: number;
    first_seen_time?: string;
    last_seen_time?: string;
    receivers: string[];
    transports: string[];
    closed: boolean;
    track: TrackPoint[];
    adsb?: Adsb;
    signed_fields?: SignedFields;
    differing_claims: string[];
    other_signers: Signer[];
    rssi_dbm?: number;
    is_part_of_aircraft: boolean;
    peer: string;
    only_apps: boolean;
    known_as: string;
    claims_to_be: string;
  }
  interface Signer {
    det: string;
    state: string;
    authenticated_location?: Location;
    signed_fields?: SignedFields;
    track: TrackPoint[];
  }
  interface Adsb {
    callsign: string;
    authenticated_callsign: string;
    same_chain: boolean;
    flight_authorisation: string;
    flight_start_time?: string;
    flight_end_time?: string;
  }
  interface TrackPoint {
    time?: string;
    latitude: number;
    longitude: number;
    geodetic_altitude_m?: number;
    authenticated: boolean;
    location_time?: string;
    height_m?: number;
    speed_mps?: number;
  }
  interface Checks {
    time: boolean;
    receiver_range: boolean;
    sighting: boolean;
    revocation: boolean;
    address_range: boolean;
  }
  interface Ledger {
    previous_matches?: boolean;
    current_matches?: boolean;
    link_matches?: boolean;
  }
  interface Chain {
    status: string;
    steps: ChainStep[];
    peer: string;
  }
  interface ChainStep {
    det: string;
    public_key: string;
    raa: number;
    hda: number;
    issuer_det: string;
    start_time?: string;
    expire_time?: string;
    source: string;
    by_certificate: boolean;
    trusted: boolean;
    revocation: string;
    fault?: Reason;
    revocation_source: string;
    revocation_check_time?: string;
  }
  interface Aircraft {
    name: string;
    det: string;
    state: string;
    authenticated_location?: Location;
    senders: AircraftRadio[];
    impostors: AircraftRadio[];
    more_impostors: boolean;
    signed_fields?: SignedFields;
    last_seen_time?: string;
    sightings: Sighting[];
    peer: string;
    only_apps: boolean;
  }
  interface AircraftRadio {
    address: string;
    state: string;
  }
  interface Sighting {
    time?: string;
    position?: Position;
    radius_m: number;
    outcome: string;
  }
  interface Fact {
    time?: string;
    endorsement?: string;
    certificate?: string;
    sighting?: FactSenderSighting;
    denial?: FactDenial;
    status_list: string;
  }
  interface FactSenderSighting {
    address: string;
    position?: Position;
    radius_m: number;
    det: string;
  }
  interface FactDenial {
    det: string;
    zone_digits: number;
    current_until_time?: string;
  }
  interface Target {
    name: string;
    state: string;
    label: string;
    det: string;
    det_proven: boolean;
    impostor: boolean;
    peer: string;
    senders: AircraftRadio[];
    impostors: AircraftRadio[];
    receivers: string[];
    ids: string[];
    aircraft_type: number;
    is_adsb: boolean;
    status: number;
    operator_id: string;
    signed_operator_position?: Position;
    claimed_operator_position?: Position;
    movement?: Movement;
    aircraft?: Aircraft;
    sender?: Sender;
    only_apps: boolean;
    known_as: string;
    claims_to_be: string;
  }
  interface Movement {
    number: number;
    time?: string;
    latitude?: number;
    longitude?: number;
    altitude_m?: number;
    height_m?: number;
    track_degrees?: number;
    speed_mps?: number;
  }
  interface GeoZone {
    name: string;
    title: string;
    volumes: Volume[];
    periods: Period[];
    receivers: string[];
    updater: string;
    update_time?: string;
  }
  interface Volume {
    rings: VolumeRing[];
    centre?: Position;
    radius_m: number;
    min_height_m?: number;
    max_height_m?: number;
    min_altitude_m?: number;
    max_altitude_m?: number;
  }
  interface VolumeRing {
    corners: Position[];
  }
  interface Period {
    start_time?: string;
    end_time?: string;
    days: string[];
    daily_start: string;
    daily_end: string;
    time_zone: string;
  }
  interface KnownAircraft {
    name: string;
    title: string;
    det: string;
    hda: string;
    serial_number: string;
    zones: string[];
    updater: string;
    update_time?: string;
  }
  interface Site {
    zones: GeoZone[];
    known_aircraft: KnownAircraft[];
  }
  interface Alert {
    name: string;
    number: string;
    uid: string;
    kind: string;
    time?: string;
    summary: string;
    zone: string;
    zone_title: string;
    target?: Target;
    position_signed: boolean;
    receiver: string;
    folded_count: string;
    acknowledgement?: AlertAcknowledgement;
  }
  interface AlertAcknowledgement {
    holder: string;
    time?: string;
    note: string;
  }
  interface RequestTrust {
    anchors: string;
    trusted_dets: string[];
    dialects: string[];
    bundles: string[];
  }
  interface VerifyFramesRequest {
    frames: Frame[];
    facts: Fact[];
    capture: string;
    capture_start_time?: string;
    trust?: RequestTrust;
    view: string;
    include_targets: boolean;
    addresses: string[];
  }
  interface VerifyFramesResponse {
    senders: Sender[];
    aircraft: Aircraft[];
    earlier_observations: Sender[];
    frame_count: number;
    malformed_count: number;
    problems: Problem[];
    bad_checksum_count: number;
    warnings: string[];
    takes_start_time: boolean;
    targets: Target[];
    operator_moves: OperatorMove[];
  }
  interface OperatorMove {
    address: string;
    time?: string;
    position?: Position;
  }
  interface Problem {
    place: string;
    cause: string;
  }
  interface ValidateChainRequest {
    det: string;
    links: string[];
    certificates: string[];
    time?: string;
    trust?: RequestTrust;
  }
  interface ValidateChainResponse {
    det: string;
    chain?: Chain;
    reasons: Reason[];
    dns?: DnsAnswer;
  }
  interface DnsAnswer {
    outcome: string;
    secure: boolean;
    dns_name: string;
    problem: string;
    entity_type?: number;
    abbreviation: string;
    certificate_pem: string;
    private_registry_uri: string;
    aircraft_type?: number;
    endorsements: string[];
  }
  interface StreamFramesRequest {
    sequence: string;
    frames: Frame[];
    receiver: string;
    receiver_position?: Position;
    include_senders: boolean;
    view: string;
  }
  interface StreamFramesResponse {
    sequence: string;
    accepted_count: number;
    malformed_count: number;
    untimely_indexes: number[];
    problems: Problem[];
    server_time?: string;
    senders: Sender[];
  }
  interface ImportRecordingRequest {
    frames: Frame[];
    receiver: string;
    include_observations: boolean;
  }
  interface ImportRecordingResponse {
    observation_count: number;
    malformed_count: number;
    problems: Problem[];
    observations: Observation[];
  }
  interface Receiver {
    receiver: string;
    position?: Position;
    health: string;
    last_batch_time?: string;
    accepted_count: string;
    refused_count: string;
  }
  interface ListReceiversRequest {
    page_size: number;
    page_token: string;
  }
  interface ListReceiversResponse {
    receivers: Receiver[];
    next_page_token: string;
  }
  interface Area {
    south: number;
    west: number;
    north: number;
    east: number;
  }
  interface SenderFilter {
    states: string[];
    det: string;
    area?: Area;
  }
  interface TargetFilter {
    states: string[];
    det: string;
    area?: Area;
    receiver: string;
  }
  interface ListTargetsRequest {
    page_size: number;
    page_token: string;
    filter?: TargetFilter;
    include_verdicts: boolean;
  }
  interface ListTargetsResponse {
    targets: Target[];
    next_page_token: string;
  }
  interface WatchTargetsRequest {
    filter?: TargetFilter;
    min_interval?: string;
    include_verdicts: boolean;
  }
  interface WatchTargetsResponse {
    targets: Target[];
    movements: Movement[];
    removed_names: string[];
    caught_up: boolean;
    server_time?: string;
  }
  interface GetSenderRequest {
    name: string;
    view: string;
  }
  interface ListSendersRequest {
    page_size: number;
    page_token: string;
    filter?: SenderFilter;
    view: string;
    include_closed: boolean;
    addresses: string[];
  }
  interface ListSendersResponse {
    senders: Sender[];
    next_page_token: string;
  }
  interface WatchSendersRequest {
    filter?: SenderFilter;
    view: string;
    min_interval?: string;
    include_aircraft: boolean;
  }
  interface WatchSendersResponse {
    senders: Sender[];
    removed_addresses: string[];
    caught_up: boolean;
    server_time?: string;
    aircraft: Aircraft[];
    removed_dets: string[];
  }
  interface ReportSightingRequest {
    name: string;
    sighting?: Sighting;
  }
  interface ReportAircraftSightingRequest {
    name: string;
    sighting?: Sighting;
  }
  interface GetAircraftRequest {
    name: string;
  }
  interface ListAircraftRequest {
    page_size: number;
    page_token: string;
    filter?: SenderFilter;
  }
  interface ListAircraftResponse {
    aircraft: Aircraft[];
    next_page_token: string;
  }
  interface Observation {
    name: string;
    sender?: Sender;
    from_recording: boolean;
    incomplete: boolean;
    create_time?: string;
    open: boolean;
    kept: boolean;
  }
  interface GetObservationRequest {
    name: string;
  }
  interface ListObservationsRequest {
    page_size: number;
    page_token: string;
    filter?: SenderFilter;
    address: string;
    start_time?: string;
    end_time?: string;
    id: string;
    include_open: boolean;
  }
  interface ListObservationsResponse {
    observations: Observation[];
    next_page_token: string;
  }
  interface ExportObservationRequest {
    name: string;
  }
  interface ExportObservationResponse {
    frames: Frame[];
    facts: Fact[];
  }
  interface GetCredentialRequest {
  }
  interface Credential {
    holder: string;
    tenant: string;
    app_receiver: string;
    roles: string[];
  }
  interface KeepObservationRequest {
    name: string;
    release: boolean;
  }
  interface DeleteObservationRequest {
    name: string;
  }
  interface ListZonesRequest {
    page_size: number;
    page_token: string;
  }
  interface ListZonesResponse {
    zones: GeoZone[];
    next_page_token: string;
  }
  interface SetZonesRequest {
    zones: GeoZone[];
  }
  interface SetZonesResponse {
    replaced_names: string[];
  }
  interface DeleteZoneRequest {
    name: string;
  }
  interface ListKnownAircraftRequest {
    page_size: number;
    page_token: string;
  }
  interface ListKnownAircraftResponse {
    known_aircraft: KnownAircraft[];
    next_page_token: string;
  }
  interface SetKnownAircraftRequest {
    known_aircraft: KnownAircraft[];
  }
  interface SetKnownAircraftResponse {
    replaced_names: string[];
  }
  interface DeleteKnownAircraftRequest {
    name: string;
  }
  interface ListAlertsRequest {
    page_size: number;
    page_token: string;
    after_number?: string;
    unacknowledged: boolean;
  }
  interface ListAlertsResponse {
    alerts: Alert[];
    next_page_token: string;
    latest_number: string;
    guarded: boolean;
  }
  interface GetAlertRequest {
    name: string;
  }
  interface AcknowledgeAlertRequest {
    name: string;
    note: string;
  }
  interface GetMapTileRequest {
    zoom: number;
    x: number;
    y: number;
  }
  interface MapTile {
    media_type: string;
    data: string;
  }
}
