# From the project's root: docker build -f deploy/Dockerfile .
FROM python:3.11.15-slim-bookworm AS base

FROM base AS build
WORKDIR /source
COPY .ci/constraints.txt pyproject.toml README.md ./
COPY config config
COPY deploy/maintenance deploy/maintenance
COPY monitor monitor
COPY simulators simulators
RUN python -m venv /opt/bearing-monitor \
 && /opt/bearing-monitor/bin/pip install --no-cache-dir -c constraints.txt .

FROM base
COPY --from=build /opt/bearing-monitor /opt/bearing-monitor
# A new volume takes its owner from this folder.
RUN useradd --uid 10001 --home-dir /var/lib/bearing-monitor --create-home bearing-monitor
ENV PATH=/opt/bearing-monitor/bin:$PATH \
    BEARING_MONITOR_STATE_DIR=/var/lib/bearing-monitor
USER 10001
VOLUME /var/lib/bearing-monitor
EXPOSE 8780
# http.client, since urllib would follow a proxy setting. From loopback, /healthz needs no token.
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8780); c.request('GET', '/healthz'); r = c.getresponse(); print(r.read().decode()); raise SystemExit(r.status != 200)"]
ENTRYPOINT ["bearing-monitor"]
CMD ["run"]
