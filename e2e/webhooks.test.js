import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { after, before, describe, test } from "node:test";
import { Webhook } from "standardwebhooks";
import { World, secret } from "./harness.js";

const rawKey = (text) => new Webhook(new TextEncoder().encode(text), { format: "raw" });
const minutesFromNow = (n) => new Date(Date.now() + n * 60_000);

describe("events signed by standardwebhooks", () => {
  const world = new World();
  let syncd, sample;
  const fresh = () => ({ ...sample, id: randomUUID(), metadata: { note: "naïve 日本語 🎉" } });

  before(async () => {
    await world.start();
    syncd = await world.serve({ schema: "webhooks", webhooksOnly: true });
    [sample] = await world.subscriptions("limit=1");
  });
  after(() => world.stop());

  async function assertStored(syncd, signer) {
    const subscription = fresh();
    assert.ok((await syncd.deliver("subscription.created", subscription, { signer })).ok);
    assert.deepEqual(await (await syncd.get(subscription.id)).json(), subscription);
  }

  test("are stored under the decoded key", () => assertStored(syncd, new Webhook(secret)));

  test("are stored under the raw key", () => assertStored(syncd, rawKey(secret)));

  test("are stored under a secret that is not base64", async () => {
    const webhookSecret = "polar_whs_any text that a user chose!";
    await assertStored(await world.serve({ schema: "chosen", webhooksOnly: true, webhookSecret }), rawKey(webhookSecret));
  });

  for (const [name, options, cause] of [
    ["a wrong key", () => ({ signer: rawKey(secret + "x") }), /signature/],
    ["an old timestamp", () => ({ at: minutesFromNow(-6) }), /timestamp/],
    ["a timestamp from the future", () => ({ at: minutesFromNow(6) }), /timestamp/],
  ]) {
    test(`store nothing with ${name}`, async () => {
      const subscription = fresh();
      const log = await syncd.json("events", "list");
      const reply = await syncd.deliver("subscription.created", subscription, options());
      assert.equal(reply.status, 401);
      assert.match(await reply.text(), cause);
      assert.equal((await syncd.get(subscription.id)).status, 404);
      assert.deepEqual(await syncd.json("events", "list"), log);
    });
  }
});
