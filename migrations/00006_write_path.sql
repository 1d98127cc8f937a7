-- +goose Up

-- +goose StatementBegin
-- apply is the one write path. The first seven arrays describe copies and the
-- next seven events; no object and no event may come twice. It returns an
-- outcome for each copy, less those of events that are already in the log.
--
-- The settings pin plans to index look-ups, since a plan made while the tables
-- are empty is kept while a backfill fills them.
create function {schema}.apply(
    kinds text[], ids text[], organization_ids text[], docs jsonb[], partials boolean[],
    observed_ats timestamptz[], copy_event_ids text[],
    event_ids text[], event_types text[], resource_ids text[], event_copies int[],
    event_errors text[], event_bodies bytea[], sent_ats timestamptz[],
    source text, replica_lag interval, dry_run boolean,
    out outcomes text[], out repeats text[], out old_values jsonb[], out new_values jsonb[]
) language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_bitmapscan = off set enable_hashjoin = off set enable_mergejoin = off
set enable_memoize = off
as $$
declare
    now_at constant timestamptz := {schema}.begin_write();
    copies constant int := coalesce(cardinality(ids), 0);
    c {schema}.copy;
    stored_at timestamptz;
    customers {schema}.copy[];
    products {schema}.copy[];
    discounts {schema}.copy[];
    subscriptions {schema}.copy[];
    verdicts {schema}.verdict[] := '{}';
    v {schema}.verdict;
    stored_ats timestamptz[];
begin
    repeats := array(
        select id from {schema}.events where source = 'webhook' and id = any (event_ids) and outcome <> 'failed');

    outcomes := array_fill('repeat'::text, array[copies]);
    stored_ats := array_fill(null::timestamptz, array[copies]);
    for n in 1..copies loop
        continue when copy_event_ids[n] = any (repeats);
        c := (n, kinds[n], ids[n], nullif(organization_ids[n], ''), partials[n], observed_ats[n], nullif(copy_event_ids[n], ''));
        stored_at := null;
        -- Most events embed what is already stored, and looking is far cheaper
        -- than judging. A column edited by hand is then left for a pass.
        if source = 'webhook' and c.kind = 'customer' then
            select synced_at into stored_at from {schema}.customers where id = c.id and data = docs[n];
        elsif source = 'webhook' and c.kind = 'product' then
            select synced_at into stored_at from {schema}.products where id = c.id and data = docs[n];
        end if;
        if stored_at is not null then
            outcomes[n] := 'unchanged';
            stored_ats[n] := stored_at;
        elsif c.kind = 'subscription' then
            subscriptions := subscriptions || c;
        elsif c.kind = 'customer' then
            customers := customers || c;
        elsif c.kind = 'product' then
            products := products || c;
        else
            discounts := discounts || c;
        end if;
    end loop;

    if customers is not null then
        verdicts := verdicts || {schema}.put_customers(customers, docs, replica_lag, now_at, dry_run);
    end if;
    if products is not null then
        verdicts := verdicts || {schema}.put_products(products, docs, replica_lag, now_at, dry_run);
    end if;
    if discounts is not null then
        verdicts := verdicts || {schema}.put_discounts(discounts, docs, replica_lag, now_at, dry_run);
    end if;
    if subscriptions is not null then
        verdicts := verdicts || {schema}.put_subscriptions(subscriptions, docs, replica_lag, now_at, dry_run, source);
    end if;

    foreach v in array verdicts loop
        outcomes[v.n] := v.outcome;
        stored_ats[v.n] := v.synced_at;
    end loop;

    if dry_run then
        select array_agg(d.old_values order by n), array_agg(d.new_values order by n) into old_values, new_values
        from unnest(verdicts) u, {schema}.diff(u.old_values, u.new_values) d;
        return;
    end if;

    -- An unchanged copy still outranks a different one that was observed before it.
    insert into {schema}.sightings as s (kind, id, synced_at, observed_at)
    select kind, id, synced_at, observed_at
    from unnest(kinds, ids, stored_ats, observed_ats, outcomes) as u (kind, id, synced_at, observed_at, outcome)
    where outcome = 'unchanged'
    on conflict (id, kind) do update set synced_at = excluded.synced_at, observed_at = excluded.observed_at
    where s.synced_at <> excluded.synced_at or s.observed_at < excluded.observed_at;

    insert into {schema}.events (id, type, resource_id, outcome, error, body, sent_at, received_at)
    select id, nullif(type, ''), nullif(resource_id, ''),
        case when error <> '' then 'failed'
            when n = 0 then 'ignored'
            when outcomes[n] in ('inserted', 'updated') then 'applied'
            else outcomes[n] end,
        nullif(error, ''), body, case when error <> '' then sent_at end, now_at
    from unnest(event_ids, event_types, resource_ids, event_copies, event_errors, event_bodies, sent_ats)
        as u (id, type, resource_id, n, error, body, sent_at)
    where id <> all (repeats)
    on conflict (id) do update set
        type = excluded.type, resource_id = excluded.resource_id, outcome = excluded.outcome, error = excluded.error,
        body = excluded.body, sent_at = excluded.sent_at, received_at = excluded.received_at;
end $$;
-- +goose StatementEnd

-- +goose StatementBegin
-- mark_deleted marks subscriptions that Polar no longer has, unless they were
-- stored so lately that its replica may not have them yet.
create function {schema}.mark_deleted(ids text[], stored_before timestamptz) returns bigint language plpgsql as $$
declare
    now_at constant timestamptz := {schema}.begin_write();
    marked bigint;
begin
    with gone as (
        update {schema}.subscriptions set deleted_at = now_at
        where id = any (ids) and deleted_at is null and started_at is not null and synced_at < stored_before
        returning id
    )
    insert into {schema}.subscription_changes (subscription_id, changed_at, source, old_values, new_values)
    select id, now_at, 'reconcile', '{"deleted_at": null}', jsonb_build_object('deleted_at', now_at) from gone;
    get diagnostics marked = row_count;
    if marked > 0 then
        notify {schema};
    end if;
    return marked;
end $$;
-- +goose StatementEnd

revoke execute on function {schema}.begin_write, {schema}.apply, {schema}.mark_deleted, {schema}.put_customers,
    {schema}.put_products, {schema}.put_discounts, {schema}.put_subscriptions from public;
