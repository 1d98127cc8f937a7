-- +goose Up

create table {schema}.passes (
    id               bigint generated always as identity primary key,
    kind             text not null,
    started_at       timestamptz not null default now(),
    finished_at      timestamptz,
    error            text,
    seen             bigint not null default 0,
    inserted         bigint not null default 0,
    updated          bigint not null default 0,
    unchanged        bigint not null default 0,
    deleted          bigint not null default 0,
    failed           bigint not null default 0,
    requests         bigint not null default 0,
    organization_ids text[]
);
create index passes_by_kind on {schema}.passes (kind, id);

comment on table {schema}.passes is 'The runs of the reconciler.';
comment on column {schema}.passes.id is 'Rises with each pass.';
comment on column {schema}.passes.kind is 'full, quick, or filtered for a backfill with a filter.';
comment on column {schema}.passes.started_at is 'When it began.';
comment on column {schema}.passes.finished_at is 'Null while it runs.';
comment on column {schema}.passes.error is 'Why it did not succeed. A good pass is finished and has no error.';
comment on column {schema}.passes.seen is 'Subscriptions that Polar returned.';
comment on column {schema}.passes.inserted is 'Of those, the ones that the mirror lacked.';
comment on column {schema}.passes.updated is 'Of those, the ones that it repaired.';
comment on column {schema}.passes.unchanged is 'Of those, the ones that the mirror had as they are, or newer.';
comment on column {schema}.passes.deleted is 'Subscriptions that it marked deleted.';
comment on column {schema}.passes.failed is 'Subscriptions that it could not store. They wait among the failed events.';
comment on column {schema}.passes.requests is 'Requests to Polar, retries included.';
comment on column {schema}.passes.organization_ids is 'The organizations that the token saw.';

-- Unlogged, so that a pass which finds no drift writes no WAL. A crash empties
-- it, and ties between versions then fall back on the row's own observed_at.
create unlogged table {schema}.sightings (
    kind        text collate "C",
    id          text collate "C",
    synced_at   timestamptz not null,
    observed_at timestamptz not null,
    primary key (id, kind)
) with (fillfactor = 70);
comment on table {schema}.sightings is
    'Internal. When the copy stored at synced_at was last seen unchanged, noted here so that its row is not rewritten.';

create table {schema}.rechecks (
    subscription_id text primary key,
    due_at          timestamptz not null,
    wait            interval not null,
    next_at         timestamptz not null
);
comment on table {schema}.rechecks is 'Internal. When to ask again about a subscription that Polar has not yet renewed.';

create table {schema}.leases (
    name       text primary key,
    holder     text not null,
    expires_at timestamptz not null
);
comment on table {schema}.leases is 'Internal. Locks that expire, and so work through a transaction pooler.';

create table {schema}.notes (
    name     text primary key,
    value    jsonb not null,
    saved_at timestamptz not null default now()
);
comment on table {schema}.notes is 'Internal. What one run leaves for the next, such as the checkpoint of a full pass.';

create table {schema}.refusals (
    cause   text primary key,
    count   bigint not null,
    last_at timestamptz not null
);
comment on table {schema}.refusals is 'Internal. How many webhook requests were refused, by cause.';

create table {schema}.secrets (
    url    text primary key,
    secret text not null
);
comment on table {schema}.secrets is 'Internal. The signing secret of the endpoint that syncd looks after.';
-- With no policy only the owner sees a row, even after "grant select on all tables".
alter table {schema}.secrets enable row level security;
