"""A small Confluent-compatible schema registry, and confluent-kafka's serialisers to fill it."""

import base64
import json
import re
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote
from uuid import UUID

from confluent_kafka.schema_registry import Schema, SchemaReference, SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.serialization import MessageField, SerializationContext


class SmallRegistry(ThreadingHTTPServer):
    daemon_threads = True

    def __init__(self, tls: ssl.SSLContext | None = None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"http{'s' * bool(tls)}://127.0.0.1:{self.server_port}"
        self.schemas, self.subjects, self.asked = [], {}, []
        # While they are set: the USER:PASSWORD that reading needs, and the status of every reading.
        self.credentials = self.failure = None
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def add(self, subject, schema):
        if schema not in self.schemas:
            self.schemas.append(schema)
        number, versions = self.schemas.index(schema) + 1, self.subjects.setdefault(subject, [])
        versions += [number] * (number not in versions)
        return self.describe(number) | {"subject": subject, "version": versions.index(number) + 1}

    def describe(self, number):
        return self.schemas[number - 1] | {"id": number, "guid": str(UUID(int=number))}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        schema = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if schema.get("schemaType") == "AVRO":
            del schema["schemaType"]  # as Confluent's leaves it out
        self._answer(200, self.server.add(unquote(self.path.split("/")[2]), schema))

    def do_GET(self):
        registry, path = self.server, self.path.partition("?")[0]
        registry.asked.append(path)
        given = base64.b64decode(self.headers.get("Authorization", "").removeprefix("Basic "))
        if path.startswith("/associations"):  # only a producer asks for these
            return self._answer(404, {"error_code": 404})
        if registry.failure:
            return self._answer(registry.failure, {"error_code": registry.failure})
        if registry.credentials and given.decode() != registry.credentials:
            return self._answer(401, {"error_code": 401})
        if found := re.fullmatch(r"/schemas/(ids|guids)/(.+)", path):
            number = int(found[2]) if found[1] == "ids" else UUID(found[2]).int
            if 0 < number <= len(registry.schemas):
                return self._answer(200, registry.describe(number))
            return self._answer(404, {"error_code": 40403})
        if found := re.fullmatch(r"/subjects/([^/]+)/versions/(\d+)", path):
            subject, version = unquote(found[1]), int(found[2])
            if numbers := registry.subjects.get(subject, [])[version - 1 : version]:
                place = {"subject": subject, "version": version}
                return self._answer(200, registry.describe(numbers[0]) | place)
            return self._answer(404, {"error_code": 40401})
        return self._answer(404, {"error_code": 404})

    def _answer(self, status, answer):
        body = json.dumps(answer).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


def avro_record(name, **fields):
    return {
        "type": "record",
        "name": name,
        "fields": [{"name": field, "type": kind} for field, kind in fields.items()],
    }


def schema_of(schema, references=(), kind="AVRO"):
    """Each reference is a type's name and a subject, whose first version is meant."""
    referred = [SchemaReference(name, subject, 1) for name, subject in references]
    return Schema(json.dumps(schema), kind, referred)


def register(url, subject, schema):
    return SchemaRegistryClient({"url": url}).register_schema(subject, schema)


def serialiser(url, topic, schema, *, field=MessageField.VALUE, headers=None, **settings):
    """A function from a value to its bytes, as a producer of this topic would write them."""
    client = SchemaRegistryClient({"url": url})
    if schema.schema_type == "JSON":
        write = JSONSerializer(schema, client, conf=settings)
    else:
        write = AvroSerializer(client, schema, conf=settings)
    return lambda value: write(value, SerializationContext(topic, field, headers))
