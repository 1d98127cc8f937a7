-- +goose Up

-- A row is a little over the size at which Postgres would compress it on every
-- write, hence toast_tuple_target. The quick pass counts from the indexes
-- alone, which needs a visibility map that is kept fresh.
create table {schema}.subscriptions (
    id                            text primary key,
    organization_id               text,
    status                        text not null,
    amount                        bigint,
    currency                      text,
    recurring_interval            text,
    recurring_interval_count      bigint,
    current_period_start          timestamptz,
    current_period_end            timestamptz,
    trial_start                   timestamptz,
    trial_end                     timestamptz,
    cancel_at_period_end          boolean,
    canceled_at                   timestamptz,
    started_at                    timestamptz,
    ends_at                       timestamptz,
    ended_at                      timestamptz,
    past_due_at                   timestamptz,
    pause_at_period_end           boolean,
    paused_at                     timestamptz,
    resumes_at                    timestamptz,
    seats                         bigint,
    customer_id                   text,
    product_id                    text,
    discount_id                   text,
    checkout_id                   text,
    customer_cancellation_reason  text,
    customer_cancellation_comment text,
    metadata                      jsonb,
    custom_field_data             jsonb,
    created_at                    timestamptz,
    modified_at                   timestamptz,
    data                          jsonb not null default '{}',
    observed_at                   timestamptz not null default '-infinity',
    synced_at                     timestamptz not null default now(),
    deleted_at                    timestamptz
) with (
    fillfactor = 80,
    toast_tuple_target = 4080,
    autovacuum_vacuum_scale_factor = 0.02,
    autovacuum_vacuum_insert_scale_factor = 0.02
);

create index subscriptions_by_customer on {schema}.subscriptions (customer_id);

-- The two "listed" indexes hold the rows that Polar's List shows.
create index subscriptions_listed_by_start on {schema}.subscriptions (started_at)
    include (organization_id, product_id, status, cancel_at_period_end)
    where deleted_at is null and started_at is not null;

create index subscriptions_listed_by_group
    on {schema}.subscriptions (product_id, status, cancel_at_period_end, organization_id)
    where deleted_at is null and started_at is not null;

create index subscriptions_unlisted on {schema}.subscriptions (status)
    where deleted_at is not null or started_at is null;

create index subscriptions_by_due_time
    on {schema}.subscriptions (least(current_period_end, case when status = 'trialing' then trial_end end))
    where deleted_at is null and started_at is not null and status in ('active', 'trialing');

create table {schema}.customers (
    id              text primary key,
    organization_id text,
    external_id     text,
    email           text,
    name            text,
    metadata        jsonb,
    created_at      timestamptz,
    modified_at     timestamptz,
    deleted_at      timestamptz,
    data            jsonb not null default '{}',
    observed_at     timestamptz not null default '-infinity',
    synced_at       timestamptz not null default now()
);

-- Hash indexes take text of any length, so no value can refuse a row.
create index customers_by_external_id on {schema}.customers using hash (external_id);
create index customers_by_email on {schema}.customers using hash (lower(email));

create table {schema}.products (
    id              text primary key,
    organization_id text,
    name            text,
    is_archived     boolean,
    metadata        jsonb,
    created_at      timestamptz,
    modified_at     timestamptz,
    data            jsonb not null default '{}',
    observed_at     timestamptz not null default '-infinity',
    synced_at       timestamptz not null default now()
) with (toast_tuple_target = 8160);

create table {schema}.discounts (
    id              text primary key,
    organization_id text,
    name            text,
    code            text,
    metadata        jsonb,
    created_at      timestamptz,
    modified_at     timestamptz,
    deleted_at      timestamptz,
    data            jsonb not null default '{}',
    observed_at     timestamptz not null default '-infinity',
    synced_at       timestamptz not null default now()
);

create table {schema}.events (
    id          text primary key,
    type        text,
    resource_id text,
    outcome     text not null,
    error       text,
    body        bytea,
    sent_at     timestamptz,
    received_at timestamptz not null default now()
);

create index events_by_time on {schema}.events (received_at);
create index events_failed on {schema}.events (received_at) where outcome = 'failed';

create table {schema}.subscription_changes (
    id              bigint generated always as identity primary key,
    subscription_id text not null,
    changed_at      timestamptz not null,
    source          text not null,
    event_id        text,
    old_values      jsonb,
    new_values      jsonb not null
) with (toast_tuple_target = 4080);

create index subscription_changes_by_subscription on {schema}.subscription_changes (subscription_id);
