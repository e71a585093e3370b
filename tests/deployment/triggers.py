"""Plays Lambda's event source mappings, knowing only what Terraform has put in the mock account."""

import json
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from cloud import Cloud
from runtime import Function, Json

SUCCESS: Json = {"batchItemFailures": []}


def run(cloud: Cloud, region: str, packages: Path) -> None:
    """Hands on the whole stream, and then all that is in the queue."""
    mappings = cloud.client("lambda", region).list_event_source_mappings()["EventSourceMappings"]
    by_service = {mapping["EventSourceArn"].split(":")[2]: mapping for mapping in mappings}
    for service, read in (("dynamodb", changes), ("sqs", messages)):
        mapping = by_service[service]
        with closing(Function(cloud, region, mapping["FunctionArn"], packages)) as function:
            assert function.invoke({"Records": read(cloud, region, mapping)}) == SUCCESS


def changes(cloud: Cloud, region: str, mapping: Json) -> list[Json]:
    streams, arn = cloud.client("dynamodbstreams", region), mapping["EventSourceArn"]
    [shard] = streams.describe_stream(StreamArn=arn)["StreamDescription"]["Shards"]
    iterator = streams.get_shard_iterator(
        StreamArn=arn, ShardId=shard["ShardId"], ShardIteratorType=mapping["StartingPosition"]
    )
    [wanted] = mapping["FilterCriteria"]["Filters"]
    rules = json.loads(wanted["Pattern"])["dynamodb"]["Keys"]["pk"]["S"]
    prefixes = tuple(rule["prefix"] for rule in rules)
    records = streams.get_records(ShardIterator=iterator["ShardIterator"])["Records"]
    for change in (record["dynamodb"] for record in records):
        change["ApproximateCreationDateTime"] = change["ApproximateCreationDateTime"].timestamp()
    return [it for it in records if it["dynamodb"]["Keys"]["pk"]["S"].startswith(prefixes)]


def messages(cloud: Cloud, region: str, mapping: Json) -> list[Json]:
    sqs = cloud.client("sqs", region)
    url = sqs.get_queue_url(QueueName=mapping["EventSourceArn"].split(":")[-1])["QueueUrl"]
    found = sqs.receive_message(QueueUrl=url, MaxNumberOfMessages=mapping["BatchSize"])
    return [{"messageId": it["MessageId"], "body": it["Body"]} for it in found["Messages"]]


@contextmanager
def receiver() -> Iterator[tuple[str, list[Json]]]:
    """Yields a URL, and the events that are posted to it."""
    events: list[Json] = []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            events.append(json.loads(self.rfile.read(int(self.headers["content-length"]))))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", events
        server.shutdown()
