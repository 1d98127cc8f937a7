-- +goose Up

-- +goose StatementBegin
comment on table {schema}.subscriptions is 'Polar''s subscriptions, one row each. Rows are never removed: see deleted_at.';
comment on column {schema}.subscriptions.id is 'Polar''s id.';
comment on column {schema}.subscriptions.organization_id is 'The Polar organization, taken from the customer or product.';
comment on column {schema}.subscriptions.status is 'incomplete, incomplete_expired, trialing, active, past_due, paused, canceled, unpaid, or whatever Polar adds.';
comment on column {schema}.subscriptions.amount is 'The price per billing period, in minor units.';
comment on column {schema}.subscriptions.currency is 'The currency of amount, such as usd.';
comment on column {schema}.subscriptions.recurring_interval is 'day, week, month or year.';
comment on column {schema}.subscriptions.recurring_interval_count is 'How many intervals make one billing period.';
comment on column {schema}.subscriptions.current_period_start is 'When the current billing period began.';
comment on column {schema}.subscriptions.current_period_end is 'When it ends. Having passed, it does not by itself end access.';
comment on column {schema}.subscriptions.trial_start is 'When the trial began.';
comment on column {schema}.subscriptions.trial_end is 'When the trial ends.';
comment on column {schema}.subscriptions.cancel_at_period_end is 'True once cancelled for the end of the period. The status stays active until then.';
comment on column {schema}.subscriptions.canceled_at is 'When it was cancelled, which is not when access ends.';
comment on column {schema}.subscriptions.started_at is 'When it began. While this is null, Polar''s API does not show it.';
comment on column {schema}.subscriptions.ends_at is 'When access is set to end.';
comment on column {schema}.subscriptions.ended_at is 'When it did end.';
comment on column {schema}.subscriptions.past_due_at is 'When a payment first failed. Grace counts from here.';
comment on column {schema}.subscriptions.pause_at_period_end is 'True if it pauses at the end of the period.';
comment on column {schema}.subscriptions.paused_at is 'When it was paused.';
comment on column {schema}.subscriptions.resumes_at is 'When it is set to resume.';
comment on column {schema}.subscriptions.seats is 'The number of seats, for a seat-based price.';
comment on column {schema}.subscriptions.customer_id is 'Joins customers.id.';
comment on column {schema}.subscriptions.product_id is 'Joins products.id.';
comment on column {schema}.subscriptions.discount_id is 'Joins discounts.id.';
comment on column {schema}.subscriptions.checkout_id is 'The checkout that created it.';
comment on column {schema}.subscriptions.customer_cancellation_reason is 'The reason that the customer picked.';
comment on column {schema}.subscriptions.customer_cancellation_comment is 'What the customer wrote when cancelling.';
comment on column {schema}.subscriptions.metadata is 'Your own keys and values, as set at Polar.';
comment on column {schema}.subscriptions.custom_field_data is 'Answers to the custom fields of the checkout.';
comment on column {schema}.subscriptions.created_at is 'When Polar created it.';
comment on column {schema}.subscriptions.modified_at is 'When Polar last changed it. Null until the first change.';
comment on column {schema}.subscriptions.data is 'The object as received, unknown fields included, less the embedded customer, product, discount and user.';
comment on column {schema}.subscriptions.observed_at is 'When this copy was seen at Polar: its event''s timestamp, or the start of the API request.';
comment on column {schema}.subscriptions.synced_at is 'When this copy was stored.';
comment on column {schema}.subscriptions.deleted_at is 'When a pass found that Polar no longer has it. Such a row gives no access.';

comment on table {schema}.customers is 'Customers, each once, from their own events and from subscriptions.';
comment on column {schema}.customers.id is 'Polar''s id.';
comment on column {schema}.customers.organization_id is 'The Polar organization that owns it.';
comment on column {schema}.customers.external_id is 'Your app''s id for the user. A deleted customer and a new one can share it.';
comment on column {schema}.customers.email is 'Can be null.';
comment on column {schema}.customers.name is 'The customer''s name.';
comment on column {schema}.customers.metadata is 'Your own keys and values, as set at Polar.';
comment on column {schema}.customers.created_at is 'When Polar created it.';
comment on column {schema}.customers.modified_at is 'When Polar last changed it. Null until the first change.';
comment on column {schema}.customers.deleted_at is 'When Polar deleted the customer.';
comment on column {schema}.customers.data is 'The object as received, unknown fields included.';
comment on column {schema}.customers.observed_at is 'When this copy was seen at Polar: its event''s timestamp, or the start of the API request.';
comment on column {schema}.customers.synced_at is 'When this copy was stored.';

comment on table {schema}.products is 'Products, each once, from their own events and from subscriptions.';
comment on column {schema}.products.id is 'Polar''s id.';
comment on column {schema}.products.organization_id is 'The Polar organization that owns it.';
comment on column {schema}.products.name is 'The product''s name.';
comment on column {schema}.products.is_archived is 'True if it is no longer sold. Its subscriptions go on.';
comment on column {schema}.products.metadata is 'Your own keys and values, as set at Polar.';
comment on column {schema}.products.created_at is 'When Polar created it.';
comment on column {schema}.products.modified_at is 'When Polar last changed it. Null until the first change.';
comment on column {schema}.products.data is 'The object as received, unknown fields included.';
comment on column {schema}.products.observed_at is 'When this copy was seen at Polar: its event''s timestamp, or the start of the API request.';
comment on column {schema}.products.synced_at is 'When this copy was stored.';

comment on table {schema}.discounts is 'Discounts, each once, from their own events and from subscriptions.';
comment on column {schema}.discounts.id is 'Polar''s id.';
comment on column {schema}.discounts.organization_id is 'The Polar organization that owns it.';
comment on column {schema}.discounts.name is 'The discount''s name.';
comment on column {schema}.discounts.code is 'What a customer types at checkout.';
comment on column {schema}.discounts.metadata is 'Your own keys and values, as set at Polar.';
comment on column {schema}.discounts.created_at is 'When Polar created it.';
comment on column {schema}.discounts.modified_at is 'When Polar last changed it. Null until the first change.';
comment on column {schema}.discounts.deleted_at is 'The time of its discount.deleted event.';
comment on column {schema}.discounts.data is 'The object as received, unknown fields included.';
comment on column {schema}.discounts.observed_at is 'When this copy was seen at Polar: its event''s timestamp, or the start of the API request.';
comment on column {schema}.discounts.synced_at is 'When this copy was stored.';

comment on table {schema}.events is 'The log of signed webhooks. A failed one holds its body, so keep this table from readers.';
comment on column {schema}.events.id is 'The webhook-id header.';
comment on column {schema}.events.type is 'Such as subscription.updated.';
comment on column {schema}.events.resource_id is 'The id of the object that it carried.';
comment on column {schema}.events.outcome is 'applied, unchanged, stale, ignored or failed.';
comment on column {schema}.events.error is 'Why it failed.';
comment on column {schema}.events.body is 'The body as received, while the outcome is failed.';
comment on column {schema}.events.sent_at is 'The webhook-timestamp header, while the outcome is failed.';
comment on column {schema}.events.received_at is 'When it was stored, or last tried again.';

comment on table {schema}.subscription_changes is 'One row for each change to a subscription, in commit order. Follow it with changes_after().';
comment on column {schema}.subscription_changes.id is 'The cursor. It rises in commit order, and may have gaps.';
comment on column {schema}.subscription_changes.subscription_id is 'Joins subscriptions.id.';
comment on column {schema}.subscription_changes.changed_at is 'When the mirror changed.';
comment on column {schema}.subscription_changes.source is 'webhook, reconcile or api.';
comment on column {schema}.subscription_changes.event_id is 'The event that brought the change, if one did.';
comment on column {schema}.subscription_changes.old_values is 'The changed fields, as they were. Null at first sight.';
comment on column {schema}.subscription_changes.new_values is 'The changed fields, as they became. At first sight, all fields.';
-- +goose StatementEnd
