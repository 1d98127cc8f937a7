-- +goose Up

-- +goose StatementBegin
-- The one definition of access. Postgres inlines it, so callers' conditions
-- reach the indexes. It also gives the view the caller's rights on Postgres 14,
-- which has no security_invoker.
create function {schema}.giving_access(past_due_grace interval)
returns table (subscription {schema}.subscriptions, external_customer_id text, email text, product_name text)
language sql stable parallel safe as $$
    select s, c.external_id, c.email, p.name
    from {schema}.subscriptions s
    left join {schema}.customers c on c.id = s.customer_id
    left join {schema}.products p on p.id = s.product_id
    where s.deleted_at is null and c.deleted_at is null
        -- current_period_end plays no part: a late renewal must not lock out someone who paid.
        and (s.ends_at is null or s.ends_at > now())
        and (s.status in ('active', 'trialing')
            or s.status = 'past_due' and past_due_grace > interval '0' and s.past_due_at + past_due_grace > now())
$$;
-- +goose StatementEnd
comment on function {schema}.giving_access is 'Internal. Use has_access() or active_subscriptions.';

create view {schema}.active_subscriptions as
select (subscription).*, external_customer_id, email, product_name from {schema}.giving_access(interval '0');

comment on view {schema}.active_subscriptions is
    'The subscriptions that give access now. It has the columns of subscriptions, and runs with the caller''s rights.';
comment on column {schema}.active_subscriptions.external_customer_id is 'Your app''s id for the user.';
comment on column {schema}.active_subscriptions.email is 'The customer''s email.';
comment on column {schema}.active_subscriptions.product_name is 'The product''s name.';

-- +goose StatementBegin
do $$
begin
    if current_setting('server_version_num')::int >= 150000 then
        alter view {schema}.active_subscriptions set (security_invoker = true);
    end if;
end $$;
-- +goose StatementEnd

-- +goose StatementBegin
-- In plpgsql so that the query is planned once a session, not once a call.
create function {schema}.has_access(external_id text, product_id text default null, past_due_grace interval default '0')
returns boolean language plpgsql stable parallel safe
set plan_cache_mode = force_generic_plan set enable_seqscan = off as $$
begin
    return exists (
        select from {schema}.giving_access(past_due_grace) a
        where a.external_customer_id = external_id and (product_id is null or (a.subscription).product_id = product_id));
end $$;
-- +goose StatementEnd
comment on function {schema}.has_access is
    'Whether the customer with this external id has paid: for any product, or for the one given.';

-- +goose StatementBegin
-- Writers take turns, so a change that commits later always has a higher id.
create function {schema}.changes_after(after_id bigint, max_rows integer default 1000)
returns setof {schema}.subscription_changes language sql stable as $$
    select * from {schema}.subscription_changes where id > coalesce(after_id, 0) order by id limit max_rows
$$;
-- +goose StatementEnd
comment on function {schema}.changes_after is
    'The changes after a cursor, oldest first. Start at 0 and pass the last id handled: none is ever skipped.';
