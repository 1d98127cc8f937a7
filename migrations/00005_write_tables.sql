-- +goose Up

-- Each put function judges copies of one kind, no two of one object, and stores
-- those that win. c is the copy, o the old row and f the copy's fields.
-- Columns are compared as well as data, because either may be edited by hand.

-- +goose StatementBegin
create function {schema}.put_customers(
    copies {schema}.copy[], docs jsonb[], replica_lag interval, now_at timestamptz, dry_run boolean
) returns {schema}.verdict[] language plpgsql as $$
declare
    verdicts {schema}.verdict[];
begin
    with judged as (
        select c.n, c.id, docs[c.n] as doc, c.observed_at, f.*, o.data as old_doc, o.synced_at, {schema}.judge(
            c.kind, c.id,
            (o.data, o.organization_id, o.external_id, o.email, o.name, o.metadata, o.created_at, o.modified_at, o.deleted_at)
                is not distinct from
            (docs[c.n], f.organization_id, f.external_id, f.email, f.name, f.metadata, f.created_at, f.modified_at, f.deleted_at),
            coalesce(f.modified_at, f.created_at), c.observed_at,
            coalesce(o.modified_at, o.created_at), o.observed_at, o.synced_at, replica_lag
        ) as outcome
        from unnest(copies) c
        left join {schema}.customers o on o.id = c.id
        cross join jsonb_to_record(docs[c.n]) as f (
            organization_id text, external_id text, email text, name text, metadata jsonb,
            created_at timestamptz, modified_at timestamptz, deleted_at timestamptz)
    ), written as (
        insert into {schema}.customers (id, organization_id, external_id, email, name, metadata,
            created_at, modified_at, deleted_at, data, observed_at, synced_at)
        select id, organization_id, external_id, email, name, metadata,
            created_at, modified_at, deleted_at, doc, observed_at, now_at
        from judged where outcome in ('inserted', 'updated') and not dry_run
        on conflict (id) do update set
            organization_id = excluded.organization_id, external_id = excluded.external_id,
            email = excluded.email, name = excluded.name, metadata = excluded.metadata,
            created_at = excluded.created_at, modified_at = excluded.modified_at, deleted_at = excluded.deleted_at,
            data = excluded.data, observed_at = excluded.observed_at, synced_at = excluded.synced_at
    )
    select array_agg((n, outcome, synced_at, case when dry_run then old_doc end, case when dry_run then doc end)::{schema}.verdict)
    into verdicts from judged;
    return verdicts;
end $$;
-- +goose StatementEnd

-- +goose StatementBegin
create function {schema}.put_products(
    copies {schema}.copy[], docs jsonb[], replica_lag interval, now_at timestamptz, dry_run boolean
) returns {schema}.verdict[] language plpgsql as $$
declare
    verdicts {schema}.verdict[];
begin
    with judged as (
        select c.n, c.id, m.doc, c.observed_at, f.*, o.data as old_doc, o.synced_at, {schema}.judge(
            c.kind, c.id,
            (o.data, o.organization_id, o.name, o.is_archived, o.metadata, o.created_at, o.modified_at)
                is not distinct from
            (m.doc, f.organization_id, f.name, f.is_archived, f.metadata, f.created_at, f.modified_at),
            coalesce(f.modified_at, f.created_at), c.observed_at,
            coalesce(o.modified_at, o.created_at), o.observed_at, o.synced_at, replica_lag
        ) as outcome
        from unnest(copies) c
        left join {schema}.products o on o.id = c.id
        cross join lateral (select {schema}.merged(o.data, docs[c.n], c.is_partial) as doc) m
        cross join jsonb_to_record(m.doc) as f (
            organization_id text, name text, is_archived boolean, metadata jsonb,
            created_at timestamptz, modified_at timestamptz)
    ), written as (
        insert into {schema}.products (id, organization_id, name, is_archived, metadata,
            created_at, modified_at, data, observed_at, synced_at)
        select id, organization_id, name, is_archived, metadata, created_at, modified_at, doc, observed_at, now_at
        from judged where outcome in ('inserted', 'updated') and not dry_run
        on conflict (id) do update set
            organization_id = excluded.organization_id, name = excluded.name,
            is_archived = excluded.is_archived, metadata = excluded.metadata,
            created_at = excluded.created_at, modified_at = excluded.modified_at,
            data = excluded.data, observed_at = excluded.observed_at, synced_at = excluded.synced_at
    )
    select array_agg((n, outcome, synced_at, case when dry_run then old_doc end, case when dry_run then doc end)::{schema}.verdict)
    into verdicts from judged;
    return verdicts;
end $$;
-- +goose StatementEnd

-- +goose StatementBegin
create function {schema}.put_discounts(
    copies {schema}.copy[], docs jsonb[], replica_lag interval, now_at timestamptz, dry_run boolean
) returns {schema}.verdict[] language plpgsql as $$
declare
    verdicts {schema}.verdict[];
begin
    with judged as (
        select c.n, c.id, m.doc, c.observed_at, f.*, o.data as old_doc, o.synced_at, {schema}.judge(
            c.kind, c.id,
            (o.data, o.organization_id, o.name, o.code, o.metadata, o.created_at, o.modified_at, o.deleted_at)
                is not distinct from
            (m.doc, f.organization_id, f.name, f.code, f.metadata, f.created_at, f.modified_at, f.deleted_at),
            coalesce(f.modified_at, f.created_at),
            -- No other copy tells of a deletion, so none outranks it by being seen later.
            case when f.deleted_at is not null and o.deleted_at is null then 'infinity' else c.observed_at end,
            coalesce(o.modified_at, o.created_at), o.observed_at, o.synced_at, replica_lag
        ) as outcome
        from unnest(copies) c
        left join {schema}.discounts o on o.id = c.id
        cross join lateral (select {schema}.merged(o.data, docs[c.n], c.is_partial) as doc) m
        cross join jsonb_to_record(m.doc) as f (
            organization_id text, name text, code text, metadata jsonb,
            created_at timestamptz, modified_at timestamptz, deleted_at timestamptz)
    ), written as (
        insert into {schema}.discounts (id, organization_id, name, code, metadata,
            created_at, modified_at, deleted_at, data, observed_at, synced_at)
        select id, organization_id, name, code, metadata, created_at, modified_at, deleted_at, doc, observed_at, now_at
        from judged where outcome in ('inserted', 'updated') and not dry_run
        on conflict (id) do update set
            organization_id = excluded.organization_id, name = excluded.name,
            code = excluded.code, metadata = excluded.metadata,
            created_at = excluded.created_at, modified_at = excluded.modified_at, deleted_at = excluded.deleted_at,
            data = excluded.data, observed_at = excluded.observed_at, synced_at = excluded.synced_at
    )
    select array_agg((n, outcome, synced_at, case when dry_run then old_doc end, case when dry_run then doc end)::{schema}.verdict)
    into verdicts from judged;
    return verdicts;
end $$;
-- +goose StatementEnd

-- +goose StatementBegin
create function {schema}.put_subscriptions(
    copies {schema}.copy[], docs jsonb[], replica_lag interval, now_at timestamptz, dry_run boolean, change_source text
) returns {schema}.verdict[] language plpgsql as $$
declare
    verdicts {schema}.verdict[];
    changes bigint;
begin
    with judged as (
        select c.n, c.id, c.event_id, c.observed_at, m.doc, f as fields, kept.*,
            o.data as old_doc, was.fields as old_fields, o.deleted_at as old_deleted_at, o.synced_at,
            {schema}.judge(
                c.kind, c.id,
                (f.modified_at, f, kept.organization_id, kept.deleted_at, m.doc)
                    is not distinct from (o.modified_at, was.fields, o.organization_id, o.deleted_at, o.data),
                coalesce(f.modified_at, f.created_at), c.observed_at,
                coalesce(o.modified_at, o.created_at), o.observed_at, o.synced_at, replica_lag
            ) as outcome
        from unnest(copies) c
        left join {schema}.subscriptions o on o.id = c.id
        cross join lateral (select {schema}.merged(o.data, docs[c.n], c.is_partial) as doc) m
        cross join jsonb_populate_record(null::{schema}.subscription_fields, m.doc) f
        cross join lateral (
            select (o.status, o.amount, o.currency, o.recurring_interval, o.recurring_interval_count,
                o.current_period_start, o.current_period_end, o.trial_start, o.trial_end,
                o.cancel_at_period_end, o.canceled_at, o.started_at, o.ends_at, o.ended_at, o.past_due_at,
                o.pause_at_period_end, o.paused_at, o.resumes_at, o.seats, o.customer_id, o.product_id,
                o.discount_id, o.checkout_id, o.customer_cancellation_reason, o.customer_cancellation_comment,
                o.metadata, o.custom_field_data, o.created_at, o.modified_at
            )::{schema}.subscription_fields as fields
        ) was
        cross join lateral (
            select coalesce(c.organization_id, o.organization_id) as organization_id,
                -- An event from before a deletion, delivered late, does not undo it.
                case when replica_lag is null and c.observed_at <= o.deleted_at
                    and coalesce(f.modified_at, f.created_at) <= coalesce(o.modified_at, o.created_at)
                    then o.deleted_at end as deleted_at
        ) kept
    ), inserted as (
        insert into {schema}.subscriptions (status, amount, currency, recurring_interval, recurring_interval_count,
            current_period_start, current_period_end, trial_start, trial_end,
            cancel_at_period_end, canceled_at, started_at, ends_at, ended_at, past_due_at,
            pause_at_period_end, paused_at, resumes_at, seats, customer_id, product_id,
            discount_id, checkout_id, customer_cancellation_reason, customer_cancellation_comment,
            metadata, custom_field_data, created_at, modified_at,
            id, organization_id, data, observed_at, synced_at)
        select (fields).*, id, organization_id, doc, observed_at, now_at
        from judged where outcome = 'inserted' and not dry_run
    ), updated as (
        update {schema}.subscriptions s
        set (status, amount, currency, recurring_interval, recurring_interval_count,
            current_period_start, current_period_end, trial_start, trial_end,
            cancel_at_period_end, canceled_at, started_at, ends_at, ended_at, past_due_at,
            pause_at_period_end, paused_at, resumes_at, seats, customer_id, product_id,
            discount_id, checkout_id, customer_cancellation_reason, customer_cancellation_comment,
            metadata, custom_field_data, created_at, modified_at,
            organization_id, deleted_at, data, observed_at, synced_at)
            = ((j.fields).*, j.organization_id, j.deleted_at, j.doc, j.observed_at, now_at)
        from judged j where s.id = j.id and j.outcome = 'updated' and not dry_run
    ), sides as (
        -- Where data is right, what changes is a column that was edited by hand.
        select n, id, event_id, outcome, synced_at,
            case when outcome = 'updated' then {schema}.with_deletion(
                case when doc = old_doc then to_jsonb(old_fields) else old_doc end, old_deleted_at) end as was,
            case outcome when 'inserted' then doc when 'updated' then {schema}.with_deletion(
                case when doc = old_doc then to_jsonb(fields) else doc end, deleted_at) end as now_is
        from judged
    ), logged as (
        insert into {schema}.subscription_changes (subscription_id, changed_at, source, event_id, old_values, new_values)
        select id, now_at, change_source, event_id, d.old_values, coalesce(d.new_values, now_is)
        from sides, {schema}.diff(was, now_is) d
        where (outcome = 'inserted' or d.new_values is not null) and not dry_run
        returning 1
    )
    select array_agg((n, outcome, synced_at, case when dry_run then was end, case when dry_run then now_is end)::{schema}.verdict),
        (select count(*) from logged)
    into verdicts, changes from sides;

    if changes > 0 then
        notify {schema};
    end if;
    return verdicts;
end $$;
-- +goose StatementEnd
