-- +goose Up

-- The rules of the write path. It is made of functions because Postgres keeps their
-- plans, which it cannot do for statements that come through a transaction pooler.

-- A copy is one object as it was seen at Polar. Its JSON is docs[n], which is
-- passed beside it so as not to be copied along with it.
create type {schema}.copy as (
    n int, kind text, id text, organization_id text, is_partial boolean, observed_at timestamptz, event_id text
);

-- outcome is inserted, updated, unchanged or stale.
create type {schema}.verdict as (
    n int, outcome text, synced_at timestamptz, old_values jsonb, new_values jsonb
);

-- The columns of subscriptions that are Polar's own fields.
create type {schema}.subscription_fields as (
    status text, amount bigint, currency text, recurring_interval text, recurring_interval_count bigint,
    current_period_start timestamptz, current_period_end timestamptz, trial_start timestamptz,
    trial_end timestamptz, cancel_at_period_end boolean, canceled_at timestamptz, started_at timestamptz,
    ends_at timestamptz, ended_at timestamptz, past_due_at timestamptz, pause_at_period_end boolean,
    paused_at timestamptz, resumes_at timestamptz, seats bigint, customer_id text, product_id text,
    discount_id text, checkout_id text, customer_cancellation_reason text,
    customer_cancellation_comment text, metadata jsonb, custom_field_data jsonb,
    created_at timestamptz, modified_at timestamptz
);

-- +goose StatementBegin
-- begin_write makes this transaction the schema's only writer until it ends.
-- So each comparison sees the latest row in any process, writers cannot
-- deadlock, and changes are numbered in commit order.
create function {schema}.begin_write() returns timestamptz language plpgsql as $$
declare
    ignored text;
begin
    if current_setting('synchronous_commit') = 'off' then
        ignored := set_config('synchronous_commit', 'on', true);
    end if;
    ignored := set_config('lock_timeout', '4s', true);
    ignored := pg_advisory_xact_lock(hashtextextended('syncd writer {schema}', 0));
    -- Other writers now wait for us, so give way quickly to a row that the app has locked.
    ignored := set_config('lock_timeout', '100ms', true);
    return clock_timestamp();
end $$;
-- +goose StatementEnd

-- +goose StatementBegin
create function {schema}.last_sighting(of_kind text, of_id text, stored_at timestamptz)
returns timestamptz language plpgsql stable as $$
begin
    return (select observed_at from {schema}.sightings where id = of_id and kind = of_kind and synced_at = stored_at);
end $$;
-- +goose StatementEnd

-- +goose StatementBegin
-- judge is the ordering rule. replica_lag is null unless the copy came from the API.
create function {schema}.judge(
    kind text, id text, same boolean, version timestamptz, observed_at timestamptz,
    stored_version timestamptz, stored_observed_at timestamptz, stored_at timestamptz, replica_lag interval
) returns text language sql stable as $$
    select case
        when stored_at is null then 'inserted'
        when same then 'unchanged'
        when coalesce(version, '-infinity') > coalesce(stored_version, '-infinity') then 'updated'
        -- Polar's replica can trail a webhook, so only a recent row outranks an API read.
        when stored_at < observed_at - replica_lag then 'updated'
        when version is distinct from stored_version then 'stale'
        when observed_at > greatest(stored_observed_at, {schema}.last_sighting(kind, id, stored_at)) then 'updated'
        else 'stale'
    end
$$;
-- +goose StatementEnd

-- +goose StatementBegin
-- merged lays a partial copy over the stored one. The customer portal shortens
-- meters and benefits, and adds the organization to a product.
create function {schema}.merged(stored jsonb, doc jsonb, is_partial boolean) returns jsonb language sql immutable as $$
    select case
        when is_partial and stored is not null then stored || (doc - '{meters,benefits,organization}'::text[])
        else doc
    end
$$;
-- +goose StatementEnd

-- +goose StatementBegin
-- diff returns the members that differ, or nulls if none does or a side is null.
-- It is inlined, so pass it columns: an expression would be computed again for every member.
create function {schema}.diff(was jsonb, now_is jsonb) returns table (old_values jsonb, new_values jsonb)
language sql stable as $$
    select jsonb_object_agg(key, was -> key), jsonb_object_agg(key, now_is -> key)
    from (select jsonb_object_keys(was || now_is) as key) as keys
    where coalesce(was -> key, 'null') <> coalesce(now_is -> key, 'null')
$$;
-- +goose StatementEnd

-- +goose StatementBegin
-- with_deletion lets the history show deleted_at like one of Polar's fields.
create function {schema}.with_deletion(doc jsonb, deleted_at timestamptz) returns jsonb language plpgsql stable as $$
begin
    return case when deleted_at is null then doc else doc || jsonb_build_object('deleted_at', deleted_at) end;
end $$;
-- +goose StatementEnd
