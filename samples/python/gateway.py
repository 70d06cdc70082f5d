"""A gateway: places one chain and prints its result. The settings come from `rsbd gateways add NAME`.

It needs only the standard library, which suits a small device. With azure-storage-queue, use QueueClient.from_queue_url.
"""
import json
import os
import sys
import time
import uuid
from urllib.parse import urlencode
from urllib.request import Request, urlopen
from xml.etree import ElementTree
from xml.sax.saxutils import escape


def call(method: str, queue_url: str, path: str = "", body: bytes | None = None, **query: object) -> bytes:
    queue, access = queue_url.split("?")
    request = Request(f"{queue}/messages{path}?{access}&{urlencode(query)}", body, {"Content-Type": "application/xml"}, method=method)
    with urlopen(request, timeout=30) as response:
        return response.read()


class KnownPlacements(dict):
    """The latest result for each id. Results come at least once and in any order, and this puts them in order."""

    def forget(self, placement_id: str) -> None:
        """Call this before sending a place. An id that ended 14 days ago starts again at revision 1."""
        self.pop(placement_id, None)

    def take(self, result: dict) -> None:
        """Keeps a result unless a higher revision is known. One with no revision says nothing of the placement."""
        if result.get("revision", 0) > self.get(result.get("id"), {}).get("revision", 0):
            self[result["id"]] = result


requests = os.environ["RSBD_REQUESTS_URL"]
results = os.environ["RSBD_RESULTS_URL"]
placements = KnownPlacements()
chain = {
    "id": f"cam-{uuid.uuid4()}",
    "replyTo": os.environ["RSBD_GATEWAY"],
    "reliability": 0.99999,
    "leaseSeconds": 600,
    "vnfs": [{"name": "firewall", "demand": 60, "reliability": 0.999}, {"name": "detector", "demand": 90, "reliability": 0.9995}],
}
placements.forget(chain["id"])
call("POST", requests, body=f"<QueueMessage><MessageText>{escape(json.dumps(chain))}</MessageText></QueueMessage>".encode())

# A real gateway keeps reading: results also come unasked, when a site fails or a lease ends.
for _ in range(240):
    for message in ElementTree.fromstring(call("GET", results, numofmessages=32)):
        text = message.findtext("MessageText", "")
        print(text)
        call("DELETE", results, f"/{message.findtext('MessageId')}", popreceipt=message.findtext("PopReceipt"))
        result = json.loads(text)
        placements.take(result)
        if result.get("id") == chain["id"]:
            sys.exit(0 if placements.get(chain["id"], {}).get("status") == "accepted" else 1)
    time.sleep(0.25)

sys.exit("No answer came within a minute.")
