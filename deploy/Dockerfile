# From the root of the checkout: docker build -f deploy/Dockerfile -t tgd .

FROM python:3.11-slim AS build
RUN apt-get update && apt-get install -y --no-install-recommends gcc libc6-dev
COPY . /source
RUN python -m venv /opt/tgd \
    && TGD_REQUIRE_COMPILED=1 /opt/tgd/bin/pip install --no-cache-dir "/source[postgres]"

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin tgd \
    && install -d -o tgd -g tgd -m 700 /var/lib/tgd
COPY --from=build /opt/tgd /opt/tgd
# On this address the daemon starts only with TGD_TOKENS or TGD_ALLOW_ANONYMOUS.
ENV PATH=/opt/tgd/bin:$PATH TGD_LISTEN=0.0.0.0:7421 TGD_STORE=/var/lib/tgd
USER 10001:10001
VOLUME /var/lib/tgd
EXPOSE 7421
# Replace this check if you serve TLS or change the port.
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 7421); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["tgd"]
CMD ["serve"]
