# Not the slim variant, which lacks the libexpat that osmium's wheel needs. The tests also need its git.
FROM python:3.11.13-bookworm AS taxishare
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY app app
COPY loader loader
COPY model model
COPY queries queries
COPY solvers solvers
RUN pip install --constraint constraints.txt '.[all]' \
    && rm -r build *.egg-info \
    && useradd --uid 1000 --create-home taxishare \
    && install -d -m 1777 /cache /work
# So that the first run need not compile, on this kind of processor. The entry point lends these to each user.
RUN export NUMBA_CACHE_DIR=/kernels HOME=/tmp/compiling \
    && mkdir "$HOME" && cd "$HOME" \
    && taxishare study --demo \
    && taxishare demo \
    && taxishare simulate --demo --hours 8-9 --reposition forecast \
    && python -m taxishare.pipeline.warm_up plans fleets \
    && cd / && rm -r "$HOME" && chmod -R a+rX /kernels
COPY scripts/entrypoint.sh /entrypoint.sh
RUN chmod 644 /entrypoint.sh && chmod -R a+rX /source
USER taxishare
WORKDIR /work
ENTRYPOINT ["sh", "/entrypoint.sh"]
CMD ["--help"]

FROM taxishare AS tests
USER root
WORKDIR /source
RUN pip install 'pip>=25.1' && pip install --constraint constraints.txt --group dev
COPY --chown=taxishare . .
RUN chown taxishare . && install -d -o taxishare /certificates
USER taxishare
ENV NUMBA_CACHE_DIR=/cache/tests
ENTRYPOINT ["pytest", "--numprocesses", "2", "--dist", "worksteal"]
CMD []

# Last, so that a plain `docker build` gives the product.
FROM taxishare
